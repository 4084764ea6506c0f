"""A file's text with what was typed put in. Its comments, order and other keys stay."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from twin._base.errors import InputError
from twin._base.types import Json
from twin._inputs.scenario.load import BY_PATH, SIZES
from twin._inputs.scenario.rewrite import parse_keeping
from twin._inputs.text import parse_toml
from twin._schema.options import Stated

type Keys = tuple[str | int, ...]
type Reading = Literal[
    "text", "value", "switch", "some", "list", "numbers", "pair", "lines", "points", "names", "as is"
]
_MISFITS = (AttributeError, LookupError, TypeError, ValueError, TOMLKitError)
_NUMBER = re.compile(r"[-+]?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)


class Change(BaseModel):
    """`typed` holds the text of each control of one key, and `reading` says how to take it. No keys: the whole file."""

    keys: tuple[str | int, ...]
    reading: Reading = "as is"
    typed: list[str] = []
    value: Any = None  # as it is; None removes the key


def _scalar(text: str) -> str | float:
    if not _NUMBER.fullmatch(text := text.strip()):
        return text
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _value(change: Change) -> Any:
    filled = [text.strip() for text in change.typed if text.strip()]
    if change.reading == "as is" or not filled:
        return change.value
    items = [_scalar(own) for own in re.split(r";|, |(?<=[\w\"]) *(?: x | by |×) *", filled[0]) if own.strip()]
    lines = [line.strip() for line in filled[0].splitlines() if line.strip()]
    match change.reading:
        case "value":
            return _scalar(filled[0])
        case "switch":
            return filled[0] == "yes"
        case "numbers" if ";" not in filled[0] and re.search(r"\d,\d", filled[0]):
            return filled[0]  # 0,1 is two numbers or one, so it is left to be refused
        case "some" if len(items) == 2 and not isinstance(items[0], str) and isinstance(items[1], str):
            return [f"{items[0]} {re.sub(r'^[\d., /]+', '', items[1])}", items[1]]  # 12 x 12 in
        case "some" | "list" | "numbers":
            return items[0] if change.reading == "some" and len(items) == 1 else items
        case "pair":
            return list(map(_scalar, change.typed))
        case "lines":
            return lines
        case "points":
            lines = lines[1:] if lines[1:] and lines[0][0].isalpha() else lines  # pasted with its headings
            return [list(map(_scalar, re.split(r",?[;\s]+", line))) for line in lines]
        case "names":
            return filled
    return filled[0]


def entries(table: Any, leaves: Collection[str] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Of a table whose keys are dotted paths, which TOML splits unless they are quoted."""
    for key, value in table.items() if isinstance(table, dict) else ():
        if isinstance(value, dict) and value and not set(leaves) & set(value):
            yield from (((key, *rest), leaf) for rest, leaf in entries(value, leaves))
        else:
            yield (key,), value


def changes_of(raw: Json, path: str, value: Any) -> Iterator[Change]:
    """What `--set` would do."""
    top, _, rest = path.partition(".")
    if top in BY_PATH:
        own = {".".join(keys): keys for keys, _ in entries(raw.get(top), Stated.model_fields)}
        yield Change(keys=(top, *own.get(rest, (rest,))), value=value)
        return
    if top == "specimen" and rest in SIZES:
        yield from (Change(keys=(top, other)) for other in SIZES if other != rest)
    named = next((name for name in raw.get(top, ()) if top == "materials" and rest.startswith(f"{name}.")), "")
    keys = [top, named, *rest[len(named) + 1 :].split(".")] if named else path.split(".")
    yield Change(keys=tuple(int(key) if key.isdigit() and key != named else key for key in keys), value=value)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        (table := tomlkit.inline_table()).update({key: _inline(own) for key, own in value.items()})
        return table
    if isinstance(value, list):
        (array := tomlkit.array()).extend(map(_inline, value))
        return array
    return value


def _put(root: Any, keys: Keys, value: Any, is_inline: bool = False) -> None:
    """Into a parsed document, or into plain tables."""
    node, is_document = root, isinstance(root, tomlkit.TOMLDocument)
    for depth, key in enumerate(keys):
        is_there = key < len(node) if isinstance(key, int) else key in node
        if value is None and not is_there:
            return
        if depth == len(keys) - 1 or not is_there:
            break
        if keys[0] == "columns" and depth == 1 and isinstance(node[key], str | list):  # the short form
            node[key] = _inline({"heading": node[key]}) if is_document else {"heading": node[key]}
        node = node[key]
    if value is None:
        del node[key]
        return
    for inner in reversed(keys[depth + 1 :]):
        value = [value] if isinstance(inner, int) else {inner: value}
    is_deep = (
        is_inline or isinstance(node, InlineTable | list) or isinstance(value, list) or keys[0] in ("columns", *BY_PATH)
    )
    value = _inline(value) if is_document and is_deep and (depth or isinstance(value, list)) else value
    if isinstance(key, int) and not is_there:
        node.append(dict(value) if isinstance(node, AoT) else value)
    else:
        node[key] = value


def edited(text: str, changes: Sequence[Change]) -> str:
    """The result is read back and compared, so that an odd layout can never change another key."""
    last = max((i for i, own in enumerate(changes) if not own.keys), default=-1)
    text, changes = "".join(changes[last].typed) if last >= 0 else text, changes[last + 1 :]
    if not changes:
        return text
    plain = parse_toml(text)
    with suppress(*_MISFITS):
        for change in changes:
            _put(plain, change.keys, _value(change))
        for is_inline in (False, True):  # a table's header cannot stand among dotted keys
            with suppress(*_MISFITS):
                document = parse_keeping(text)
                for change in changes:
                    _put(document, change.keys, _value(change), is_inline)
                if _pruned(parse_toml(found := tomlkit.dumps(document))) == _pruned(plain):
                    return found
    raise InputError("This change cannot be made in the file as it is laid out. Undo it, and edit the file as text.")


def _pruned(node: Any) -> Any:
    """A table that has lost its last key may or may not be written."""
    if not isinstance(node, dict):
        return repr(node)  # by which NaN equals itself
    return {key: own for key, value in node.items() if (own := _pruned(value))}
