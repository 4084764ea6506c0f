"""A list whose items are made as they are read, since a sweep may hold a million; and JSON that is written likewise."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Lazy[T](Sequence[T]):
    length: int
    make: Callable[[int], T]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        at = range(self.length)[index]
        return [self.make(i) for i in at] if isinstance(at, range) else self.make(at)

    def __iter__(self) -> Iterator[T]:
        return map(self.make, range(self.length))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)  # a copy, or a pickle, is an ordinary list

    def __repr__(self) -> str:
        return repr(list(self))


def mapped[T, U](function: Callable[[T], U], items: Sequence[T]) -> Lazy[U]:
    return Lazy(len(items), lambda i: function(items[i]))


def json_pieces(document: Mapping[str, Any]) -> Iterator[str]:
    """What `json.dumps` gives with an indent of one. A list at the top may be lazy."""

    def text(value: Any, depth: int) -> str:
        return json.dumps(value, indent=1, allow_nan=False).replace("\n", "\n" + " " * depth)

    for i, (key, value) in enumerate(document.items()):
        yield f"{',' if i else '{'}\n {json.dumps(key)}: "
        if isinstance(value, Lazy):
            yield from (f"{',' if k else '['}\n  {text(item, 2)}" for k, item in enumerate(value))
            yield "\n ]"
        else:
            yield text(value, 1)
    yield "\n}"
