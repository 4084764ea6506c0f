"""A form from the schema: each table's fields, with their help. A new key appears here by itself."""

import ast
import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from twin._base.text import as_named, capitalised
from twin._schema import paths
from twin._schema.table import Measure, Table, given
from twin._schema.words import key_name
from twin._units import kinds
from twin._units.display import show
from twin._web import folder
from twin._web.forms.editing import Change, Keys, Reading

type Choices = Sequence[tuple[str, str]]  # each value, and what is shown for it
_FILES = {
    "readings": folder.TABLES,
    "calibration": (".json",),
    "laboratory": (".toml",),
    "mesh": (".msh",),
    "file": (".toml", ".tst"),
    "logo": folder.PICTURES,
}


@dataclass(frozen=True)
class Item:
    keys: Keys
    label: str
    help: str = ""
    is_rare: bool = False
    actions: Sequence[tuple[str, Sequence[Change]]] = ()  # buttons

    @property
    def path(self) -> str:
        return ".".join(map(str, self.keys))


@dataclass(frozen=True)
class Field(Item):
    control: Literal["text", "area", "select", "checks", "file", "fixed"] = "text"
    reading: Reading = "text"
    values: Sequence[str] = ("",)  # one for each control
    choices: Choices = ()
    hint: str = ""  # shown while it is empty
    suffixes: Sequence[str] = ()


@dataclass(frozen=True)
class Adder:
    """Asks for the name of a new entry."""

    label: str
    value: Any
    choices: Choices = ()


@dataclass(frozen=True)
class Group(Item):
    items: Sequence[Item] = ()
    is_stated: bool = False
    adder: Adder | None = None

    def walk(self) -> Iterator[Item]:
        for item in self.items:
            yield item
            yield from item.walk() if isinstance(item, Group) else ()


@dataclass(frozen=True)
class Context:
    units: str = "si"
    needed: Sequence[str] = ()
    materials: Choices = ()
    files: Sequence[str] = ()  # from the folder of the file that is being edited
    choices: Mapping[str, Choices] = field(default_factory=dict)  # by key, in place of free text


@cache
def helps(table: type[Table]) -> dict[str, str]:
    """The text beneath each field. It is read only here, since pydantic's own way would slow every start."""
    found: dict[str, str] = {}
    for own in (own for own in reversed(table.__mro__) if issubclass(own, Table)):
        (body,) = (node.body for node in ast.parse(inspect.getsource(own)).body if isinstance(node, ast.ClassDef))
        for node, after in pairwise(body):
            if isinstance(node, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[ast.unparse(node.target)] = ast.literal_eval(after.value)
    return found


def _parts(hint: Any) -> list[Any]:
    """A type and all that it is made of."""
    inner = [] if get_origin(hint) is Literal else get_args(hint)
    return [hint, *(part for own in inner for part in _parts(own))]


def measure_of(info: FieldInfo) -> Measure | None:
    return next((own for own in (*info.metadata, *_parts(info.annotation)) if isinstance(own, Measure)), None)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(own)}" for key, own in value.items())
    return "" if value is None else str(value)


def removal(keys: Keys) -> tuple[str, list[Change]]:
    return "Remove", [Change(keys=keys)]


def _hint(default: Any, measure: Measure | None, units: str) -> str:
    if isinstance(default, int | float) and measure and given(default) and (default or measure.kind.si):
        return f"default {show(default, measure.kind, units)}"
    unit = measure and (measure.kind.shown if units == "si" else measure.kind.shown_ip)
    return f"with its unit, such as {unit}" if unit else ""


def _select(base: Field, choices: Choices, default: str = "") -> Field:
    """A value that is none of the choices stays in view, with its fault."""
    known = [own for own, _ in choices]
    values = [own if own in known or as_named(own) not in known else as_named(own) for own in base.values]
    odd = [(own, own) for own in values if own and own not in known]
    return replace(base, control="select", values=values, choices=[("", default), *odd, *choices])


def pair(base: Field, value: Any) -> Field:
    ends = [*map(_text, value if isinstance(value, list) else [value]), "", ""]
    return replace(base, reading="pair", values=ends[:2], hint=base.hint.replace("with its unit, ", ""))


def _listed(base: Field, hint: Any, measure: Measure | None, value: Any) -> Field:
    first, rows = get_args(hint)[0], value if isinstance(value, list) else [value]
    if get_origin(first) is Literal:
        choices = [(own, own) for own in get_args(first)]
        return replace(
            base, control="checks", reading="names", choices=choices, values=[*map(as_named, map(_text, rows))]
        )
    if get_origin(first) is tuple:
        text = "\n".join(_text(row).replace("; ", "\t") for row in rows)
        return replace(base, control="area", reading="points", values=[text], hint="a point on each line, as pasted")
    if ... not in get_args(hint):
        return pair(base, value)
    if not measure and first is not Any:
        return replace(
            base, control="area", reading="lines", values=["\n".join(map(_text, rows))], hint="one on each line"
        )
    reading: Reading = "numbers" if measure and measure.kind is kinds.NUMBER else "list"
    return replace(base, reading=reading, hint="separated by semicolons")


def _field(base: Field, info: FieldInfo, value: Any, context: Context) -> Field:
    key, parts, measure = str(base.keys[-1]), _parts(info.annotation), measure_of(info)
    base = replace(base, values=[_text(value)], hint=_hint(info.default, measure, context.units))
    hint = next((own for own in parts if get_origin(own) in (tuple, Literal)), None)
    if key in context.choices:
        names = [*map(_text, value), ""] if isinstance(value, list) else [_text(value), *[""] * bool(value)]
        return _select(replace(base, reading="names", values=names) if hint else base, context.choices[key])
    if key in paths.MATERIAL_KEYS and base.keys[0] != "report":
        return _select(base, context.materials)
    if key in _FILES and base.keys[0] != "report":
        own = [(name, name) for name in context.files if name.lower().endswith(_FILES[key])]
        return replace(_select(base, own), control="file", suffixes=_FILES[key])
    if bool in parts:
        return _select(replace(base, reading="switch"), [("yes", "yes"), ("no", "no")], _default(info))
    if get_origin(hint) is Literal:
        return _select(base, [(own, own) for own in get_args(hint)], _default(info))
    if hint and parts[1] is float:
        return replace(base, reading="some", help=f"{base.help} Separate several by semicolons.")
    if hint:
        return _listed(base, hint, measure, value)
    return replace(base, reading="value" if measure or info.annotation is Any else "text")


def _default(info: FieldInfo) -> str:
    return "" if info.default is None else f"{_text(info.default)} (default)"


def _collection(base: Group, hint: Any, value: Any, context: Context) -> Group:
    """A list of tables, or a table whose keys are the user's own names."""
    is_list = get_origin(hint) is tuple
    inner = get_args(hint)[0 if is_list else 1]
    found = (
        enumerate(value) if is_list and isinstance(value, list) else value.items() if isinstance(value, dict) else ()
    )
    items: list[Item] = []
    for key, own in found:
        keys, label = (*base.keys, key), f"Number {key + 1}" if isinstance(key, int) else key
        if inspect.isclass(inner) and issubclass(inner, Table):
            items.append(
                replace(group(inner, own, keys, context), label=label, is_stated=True, actions=[removal(keys)])
            )
        else:
            items.append(Field(keys, label, reading="list", values=[_text(own)], actions=[removal(keys)]))
    if is_list:
        return replace(base, items=items, actions=[("Add one", [Change(keys=(*base.keys, len(items)), value={})])])
    return replace(base, items=items, adder=Adder("Name", {} if inspect.isclass(inner) else []))


def item(table: type[Table], key: str, raw: Mapping[str, Any], keys: Keys, context: Context) -> Item:
    info, value, keys = table.model_fields[key], raw.get(key), (*keys, key)
    label, text = capitalised(key_name(".".join(map(str, keys)))), helps(table).get(key, "")
    hint = get_args(info.annotation)[0] if get_origin(info.annotation) is Annotated else info.annotation
    inner = next((own for own in _parts(hint) if inspect.isclass(own) and issubclass(own, Table)), None)
    if get_origin(hint) is dict or (inner and get_origin(hint) is tuple):
        return _collection(Group(keys, label, text, is_stated=bool(value)), hint, value, context)
    if inner and (inner is hint or isinstance(value, dict)):
        is_optional = value is not None and len(keys) > 1 and ".".join(map(str, keys)) not in context.needed
        return replace(
            group(inner, value, keys, context), label=label, help=text, actions=[removal(keys)] * is_optional
        )
    found = _field(Field(keys, label, text), info, value, context)
    if inner:  # one value, or a curve
        found = replace(found, actions=[("Give a curve", [Change(keys=keys, value={})])])
    return found


def group(table: type[Table], value: Any, keys: Keys, context: Context, required: Sequence[str] = ()) -> Group:
    raw, items = value if isinstance(value, dict) else {}, list[Item]()
    usual = (*(required or (table.required if isinstance(table.required, tuple) else ())), *table.usual)
    for key in (key for key in table.model_fields if key != "format"):
        own = item(table, key, raw, keys, context)
        is_needed = any(f"{path}.".startswith(f"{own.path}.") for path in context.needed)
        own = replace(own, is_stated=True) if (is_needed or key in usual) and isinstance(own, Group) else own
        items.append(replace(own, is_rare=not (key in raw or key in usual or is_needed)))
    if all(own.is_rare for own in items):  # a fold within a fold would hide nothing more
        items = [replace(own, is_rare=False) for own in items]
    items.sort(key=lambda own: isinstance(own, Group))
    odd = list(strays(table, raw, keys))
    actions = [("Remove all that do not belong", [Change(keys=own.keys) for own in odd])] * (len(odd) > 1)
    return Group(keys, "", actions=actions, items=[*items, *odd], is_stated=isinstance(value, dict))


def strays(table: type[Table], raw: Mapping[str, Any], keys: Keys) -> Iterator[Field]:
    """Keys that the table does not have, as after a change of the rig's type."""
    for key in (key for key in raw if key not in table.model_fields):
        yield Field(
            (*keys, key),
            capitalised(key_name(key)),
            control="fixed",
            values=[_text(raw[key])],
            actions=[removal((*keys, key))],
        )
