"""The base of every result record, and its way to and from JSON."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import UnionType
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Literal,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from twin._base.errors import InputError
from twin._base.lazy import Lazy, mapped

__all__ = ["OMIT", "Fields", "changed", "hints", "optional", "plain", "typed_as"]

OMIT: Any = type("Omit", (), {"__repr__": lambda self: "OMIT"})()  # as a field's value: leave its key out


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Fields:
    """A frozen record. A key is in its JSON if its field was given, even as None; others read as their defaults.

    That difference is released, and a dataclass cannot hold it. Records compose by `Whole(**vars(part), ...)`.
    A key that is a Python keyword is declared with a closing underscore.
    """

    _names: ClassVar[frozenset[str]] = frozenset()
    _required: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls) -> None:
        own = (getattr(base, "__annotations__", {}) for base in cls.__mro__)
        cls._names = frozenset(name for names in own for name in names if name[0] != "_")
        cls._required = frozenset(name for name in cls._names if not hasattr(cls, name))

    def __init__(self, **values: Any) -> None:
        if not self._required <= values.keys() <= self._names:
            wrong = (self._required - values.keys()) | (values.keys() - self._names)
            raise TypeError(f"{type(self).__name__} lacks, or does not have, {', '.join(sorted(wrong))}")
        vars(self).update({name: value for name, value in values.items() if value is not OMIT})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"


if TYPE_CHECKING:  # mypy then checks the names and types of the changes
    from dataclasses import replace as changed
else:

    def changed(record, /, **changes):
        return type(record)(**vars(record) | changes)


def optional[T](value: T | None) -> T:
    """The value, or no key at all where there is none."""
    return OMIT if value is None else value


def plain(value: Any) -> Any:
    """The value in JSON's own types. An absent number is null."""
    if isinstance(value, float):
        return (float(value) or 0.0) if math.isfinite(value) else None
    if isinstance(value, Fields):
        return {name.removesuffix("_"): plain(item) for name, item in vars(value).items()}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Lazy):
        return mapped(plain, value)
    return value if value is None or isinstance(value, str | int) else str(value)


hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


type _Reader = Callable[[Any], Any]


class _Wrong(Exception):
    """What is wrong, and then the keys that lead to it, innermost first."""


def _within(key: object, read: _Reader, raw: Any) -> Any:
    try:
        return read(raw)
    except _Wrong as wrong:
        raise _Wrong(*wrong.args, key) from None


def _record(kind: type[Fields], raw: dict[str, Any]) -> Fields:
    """Keys that this release does not know are passed over."""
    known = _readers(kind)  # type: ignore[arg-type]
    if lacking := [name for name in kind._required if name.removesuffix("_") not in raw]:
        raise _Wrong("is missing", min(lacking).removesuffix("_"))
    return kind(**{known[key][0]: _within(key, known[key][1], item) for key, item in raw.items() if key in known})


@cache
def _readers(kind: type[Fields]) -> dict[str, tuple[str, _Reader]]:
    return {name.removesuffix("_"): (name, _reader(hints(kind)[name])) for name in kind._names}


def _reader(hint: Any) -> _Reader:
    """Worked out once for each field, since a sweep's cases are read again for every page."""
    hint = getattr(hint, "__value__", hint)
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (UnionType, Union):
        first = _reader(parts[0])
        return lambda raw: None if raw is None and type(None) in parts else first(raw)
    inner = _reader(parts[-1]) if origin in (Sequence, Mapping) else str
    is_record = isinstance(hint, type) and issubclass(hint, Fields)
    fits = (int, float, type(None)) if hint is float else hint if hint in (str, int, bool) else ()

    def read(raw: Any) -> Any:
        if hint is Any or isinstance(raw, fits) or (origin is Literal and raw in parts):
            return raw
        if origin is Sequence and isinstance(raw, list):
            return tuple(_within(i, inner, item) for i, item in enumerate(raw))
        if origin is Mapping and isinstance(raw, dict):
            return {name: _within(name, inner, item) for name, item in raw.items()}
        if is_record and isinstance(raw, dict):
            return _record(hint, raw)
        raise _Wrong("is not of the type that twin writes there")

    return read


def typed_as(hint: Any, raw: Any) -> Any:
    """Parsed JSON as the type that a field declares. Any number may be null."""
    try:
        return _reader(hint)(raw)
    except _Wrong as wrong:
        fault, *keys = wrong.args
        raise InputError(f"{'.'.join(map(str, keys[::-1])) or 'it'} {fault}.") from None
