"""A scenario's form: its tables in the order of the work, with the keys that this rig can use."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from twin._apparatus import TYPES, apparatus_of
from twin._base.errors import InputError
from twin._base.text import capitalised
from twin._base.types import Json
from twin._engine.prepare import IN_TIME
from twin._inputs.scenario import library
from twin._inputs.scenario.load import BY_PATH, Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._schema import paths
from twin._schema.options import Stated
from twin._schema.table import Table, given
from twin._schema.words import input_name
from twin._units import kinds
from twin._web.forms import form
from twin._web.forms.editing import entries
from twin._web.forms.form import Adder, Choices, Context, Field, Group, Item

_ELSEWHERE = ("format", "readings", "calibration", "columns", "reader")  # beside the readings
_OPEN = {"correct": ("fit", "uncertainty", "report"), "thickness": (), "design": ("envelope", "instruments")}
_ALWAYS_OPEN = ("apparatus", "specimen", "conditions", "materials")


def numbers(scenario: Scenario, *tops: str) -> Iterator[str]:
    """The paths of the single numbers that the rig uses or lacks."""
    usable = [f"{path}." for path in ("apparatus", "materials", *_usable(scenario)[1])]
    for prefix, table in paths.tables(scenario):
        for key, info in type(table).model_fields.items() if prefix.startswith(tops) else ():
            measure, value = form.measure_of(info), getattr(table, key)
            is_single = isinstance(value, float) and measure and measure.kind is not kinds.COUNT
            if is_single and f"{prefix}{key}.".startswith(tuple(usable)):
                yield prefix + key


def named(found: Iterator[str] | list[str]) -> Choices:
    return [(path, capitalised(input_name(path)) + ", as a factor" * path.endswith(".scale")) for path in found]


def _usable(scenario: Scenario) -> tuple[list[str], list[str]]:
    """What the rig needs, and all that it can use."""
    with suppress(InputError):
        needs = scenario.rig.needs(case := scenario.case())
        return needs, [*needs, *scenario.rig.accepts(case), *IN_TIME, "specimen.thickness"]
    return [], []


def context_of(loaded: Loaded, files: list[str], units: str) -> Context:
    own = [(name, name) for name in tables] if isinstance(tables := loaded.raw.get("materials"), dict) else []
    shelf = [(name, f"{name}: {entry['description']}") for name, entry in library.entries().items()]
    types = [(name, apparatus_of(name).rig.title) for name in TYPES]
    materials = [*own, *(entry for entry in shelf if entry[0] not in dict(own))]
    return Context(units, _usable(loaded.scenario)[0], materials, files, {"type": types, "library": shelf})


def _envelope(base: Group, loaded: Loaded) -> Group:
    found = [(("envelope", *keys), ".".join(keys), ends) for keys, ends in entries(loaded.raw.get("envelope"))]
    items = [
        form.pair(Field(keys, capitalised(input_name(path)), actions=[form.removal(keys)]), ends)
        for keys, path, ends in found
    ]
    free = [own for own in numbers(loaded.scenario, *_ALWAYS_OPEN) if own not in loaded.scenario.envelope]
    return replace(base, items=items, adder=Adder("Input", ["", ""], named(free)))


def _uncertainty(base: Group, loaded: Loaded, context: Context) -> Group:
    scenario, stated = loaded.scenario, dict(entries(loaded.raw.get("uncertainty"), Stated.model_fields))
    choices = [("", "not said"), ("defaults", "keep their defaults"), ("none", "have none")]
    rest = [str(stated.pop(("rest",), "")).lower()]
    items: list[Item] = [Field(("uncertainty", "rest"), "Other inputs", control="select", choices=choices, values=rest)]
    for own, value in stated.items():
        keys, label = ("uncertainty", *own), capitalised(input_name(".".join(own)))
        found: Item = Field(keys, label, form.helps(Stated)["standard"], reading="value", values=[str(value)])
        if isinstance(value, dict):
            found = replace(form.group(Stated, value, keys, context), label=label, is_stated=True)
        items.append(replace(found, actions=[form.removal(keys)]))
    free = [path for path in numbers(scenario, *_ALWAYS_OPEN[:3]) if given(paths.value_at(scenario, path))]
    free += [f"materials.{name}.conductivity" for name in scenario.materials]
    with suppress(InputError):
        free = [*(f"readings.{name}" for name in scenario.procedure.columns(scenario.case())), *free]
    return replace(
        base, items=items, adder=Adder("Input", {}, named([p for p in free if p not in scenario.uncertainty]))
    )


def _section(key: str, loaded: Loaded, context: Context) -> Item:
    scenario, raw = loaded.scenario, loaded.raw
    if key in BY_PATH:
        base = Group((key,), capitalised(key), form.helps(Scenario)[key])
        return _envelope(base, loaded) if key == "envelope" else _uncertainty(base, loaded, context)
    if key == "apparatus" and scenario.apparatus:
        found = form.group(type(scenario.rig), raw[key], (key,), context, ("type", *scenario.rig.required))
        return replace(found, label="Apparatus", help=form.helps(Scenario)[key])
    own = form.item(Scenario, key, raw | {"apparatus": _table(raw, "apparatus")}, (), context)
    if isinstance(own, Group) and key in ("specimen", "conditions"):
        usable = [f"{path}." for path in _usable(scenario)[1]]
        kept = [
            i for i in own.items if i.keys[-1] in _table(raw, key) or any(p.startswith(f"{i.path}.") for p in usable)
        ]
        return replace(own, items=kept)
    return own


def _table(raw: Json, key: str) -> Json:
    return own if isinstance(own := raw.get(key), dict) else {}


def scenario_form(loaded: Loaded, job: str, context: Context) -> Group:
    keys = [key for key in Scenario.model_fields if key not in _ELSEWHERE and (key != "system" or key in loaded.raw)]
    items = [_section(key, loaded, context) for key in keys]
    groups = [
        replace(own, is_stated=own.path in (*_ALWAYS_OPEN, *_OPEN[job])) for own in items if isinstance(own, Group)
    ]
    groups.sort(key=lambda own: not own.is_stated)
    general = [*(own for own in items if not isinstance(own, Group)), *form.strays(Scenario, loaded.raw, ())]
    laboratory = [own for own in general if own.path == "laboratory"]
    groups = [replace(own, items=[*laboratory, *own.items]) if own.path == "report" else own for own in groups]
    return Group((), "", items=[*groups, Group((), "General", items=[own for own in general if own not in laboratory])])


def source_form(loaded: Loaded, context: Context) -> Group:
    """The files that go with the readings."""
    keys = ["readings"]
    with suppress(InputError):
        keys += ["calibration"] * bool(loaded.scenario.procedure.calibration or loaded.scenario.calibration)
    return Group((), "", items=[form.item(Scenario, key, loaded.raw, (), context) for key in (*keys, "reader")])


def plain_form(table: type[Table], raw: Json, files: list[str]) -> Group:
    return form.group(table, raw, (), Context(files=files))
