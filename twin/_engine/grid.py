"""A sweep's grid of cases, by number. It is never held whole."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

_NEAR = 0.3  # of an input's size: how far apart the ends of a run of neighbours may be


@dataclass(frozen=True)
class Grid:
    axes: Mapping[str, Sequence[float]]

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def inputs(self, number: int) -> dict[str, float]:
        found = {}
        for path, values in reversed(list(self.axes.items())):
            number, place = divmod(number, len(values))
            found[path] = values[place]
        return dict(reversed(found.items()))

    @cached_property
    def _places(self) -> list[dict[float, int]]:
        return [{value: i for i, value in enumerate(values)} for values in self.axes.values()]

    def number(self, inputs: Mapping[str, float]) -> int | None:
        """None for a case of another grid."""
        number = 0
        for (path, values), places in zip(self.axes.items(), self._places, strict=True):
            if (place := places.get(inputs.get(path, math.nan))) is None or len(inputs) != len(self.axes):
                return None
            number = number * len(values) + place
        return number

    def runs(self, is_wanted: Callable[[int], bool], longest: int) -> Iterator[list[int]]:
        """The wanted cases, in runs along the input with the most values. Each run moves one way, and not far."""
        counts = [len(values) for values in self.axes.values()]
        axis = max(reversed(range(len(counts))), key=counts.__getitem__)
        values, stride = list(self.axes.values())[axis], math.prod(counts[axis + 1 :])
        for first in (n for n in range(len(self)) if not n // stride % len(values)):
            run: list[int] = []
            for i in (i for i in range(len(values)) if is_wanted(first + i * stride)):
                if run:
                    start, last = values[run[0]], values[run[-1]]
                    is_far = abs(values[i] - start) > _NEAR * max(abs(start), abs(values[i]))
                    if is_far or len(run) == longest or (values[i] - last) * (last - start) < 0:
                        yield [first + own * stride for own in run]
                        run = []
                run.append(i)
            if run:
                yield [first + own * stride for own in run]
