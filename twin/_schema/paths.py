"""Any input by its dotted path. Sweeps, sizing, uncertainty and identification all stand on this."""

from collections.abc import Iterator
from typing import Any

from twin._base.errors import InputError, located, suggestion
from twin._schema.table import Measure, Pair, Table, given

MATERIAL_KEYS = ("material", "calibration_standard")


def _children(node: object) -> dict[str, Any]:
    if isinstance(node, Table):
        return {name: getattr(node, name) for name in type(node).model_fields}
    if isinstance(node, dict):
        return node
    return {str(i): item for i, item in enumerate(node)} if isinstance(node, tuple) else {}


def _step(node: object, path: str) -> tuple[str, Any, str]:
    """The first key of a path, what it holds, and the rest. A user's own names may hold dots."""
    key, _, rest = path.partition(".")
    if isinstance(node, Table) and key in type(node).model_fields:
        return key, getattr(node, key), rest
    children = _children(node)
    for name in sorted(children, key=len, reverse=True):
        if (path + ".").startswith(name + "."):
            return name, children[name], path[len(name) + 1 :]
    raise InputError(f"there is no input named {key} here. {suggestion(key, children)}")


def lookup(root: Table, path: str) -> tuple[Any, str]:
    """The table that holds a path's value, and the value's key in it."""
    node, rest = root, path
    with located(path):
        while True:
            key, child, rest = _step(node, rest)
            if not rest:
                return node, key
            node = child


def value_at(root: Table, path: str) -> Any:
    parent, key = lookup(root, path)
    return getattr(parent, key) if isinstance(parent, Table) else _children(parent)[key]


def is_stated(root: Table, path: str) -> bool:
    parent, key = lookup(root, path)
    return parent.states(key) if isinstance(parent, Table) else True


def measure_at(root: Table, path: str) -> Measure:
    parent, key = lookup(root, path)
    if isinstance(parent, Pair):
        parent, key = lookup(root, path.rpartition(".")[0])
    elif isinstance(parent, Table) and isinstance(getattr(parent, key), Pair):
        raise InputError(f"{path}: a rectangle has two sides. Name one, as {path}.0 or {path}.1.")
    if isinstance(parent, Table):
        for note in type(parent).model_fields[key].metadata:
            if isinstance(note, Measure):
                return note
    raise InputError(f"{path}: this is not a single number, so it cannot be varied.")


def with_value[T](node: T, path: str, value: object) -> T:
    """A copy with one input changed."""
    key, child, rest = _step(node, path)
    new = with_value(child, rest, value) if rest else value
    held: Any = node
    if isinstance(node, Table):
        held = node.model_copy(update={key: new})
    elif isinstance(node, dict):
        held = node | {key: new}
    else:
        held = type(held)(new if str(i) == key else item for i, item in enumerate(held))
    return held  # type: ignore[no-any-return]


def tables(node: object, prefix: str = "") -> Iterator[tuple[str, Table]]:
    """Every given table at or under a node, with its path and a closing dot."""
    if isinstance(node, Table):
        yield prefix, node
        children = [(name, getattr(node, name)) for name in type(node).model_fields if node.states(name)]
    else:
        children = list(_children(node).items())
    for name, child in children:
        if isinstance(child, Table | dict | tuple):
            yield from tables(child, f"{prefix}{name}.")


def stated_values(root: Table) -> Iterator[tuple[str, Any]]:
    """The path and value of every key that was given, other than tables."""
    for prefix, table in tables(root):
        for name in type(table).model_fields:
            value = getattr(table, name)
            if table.states(name) and given(value) and not any(tables(value)):
                yield prefix + name, value


def named_materials(root: Table) -> Iterator[tuple[str, str]]:
    """The path of each key that names a material, and that name."""
    for path, name in stated_values(root):
        if path.rpartition(".")[2] in MATERIAL_KEYS and not path.startswith("report."):
            yield path, name
