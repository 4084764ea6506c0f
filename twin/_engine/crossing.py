"""Where an output reaches a limit as one input moves. Sizing, thickness limits and remedies all use this."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np

from twin._base import progress
from twin._base.roots import find_root

# The signed outputs at a value of the input, on the quick mesh or on a converged one.
type Outputs = Callable[[float, bool], tuple[float, ...]]
_NEAR = 0.7  # a peak this close to the limit may hide a crossing between two samples


@dataclass
class Search:
    """`outputs` are judged by their greatest size, or with `signed` by their greatest value."""

    outputs: Outputs
    start: float
    end: float
    two_meshes: bool = False
    samples: int = 17
    signed: bool = False
    precision: float = 1e-5
    seen: dict[tuple[float, bool], tuple[float, ...]] = field(default_factory=dict)

    def at(self, x: float, quick: bool) -> tuple[float, ...]:
        if (x, quick) not in self.seen:
            self.seen[x, quick] = self.outputs(x, quick)
        return self.seen[x, quick]

    def size(self, x: float, quick: bool) -> float:
        return max(self.at(x, quick) if self.signed else map(abs, self.at(x, quick)))

    def grid(self) -> list[float]:
        ratio = self.end / self.start if self.start else 0.0
        if ratio > 200 or 0 < ratio < 1 / 200:
            points = np.geomspace(self.start, self.end, self.samples)
        elif ratio > 0:  # closer together at the small end, where things change fastest
            points = np.sign(self.start) * np.linspace(abs(self.start) ** 0.5, abs(self.end) ** 0.5, self.samples) ** 2
        else:
            points = np.linspace(self.start, self.end, self.samples)
        return [self.start, *(float(f"{x:.12g}") for x in points[1:-1]), self.end]

    def _hidden(self, points: list[float], limit: float, quick: bool) -> Iterator[tuple[float, float, float]]:
        """Where the output may dip under the limit or peak over it unseen, between two of the last samples."""
        a, b = points[-2:]
        sizes = [self.size(x, quick) for x in points[-3:]]
        pairs = enumerate(zip(self.at(a, quick), self.at(b, quick), strict=False))
        flips = [i for i, (first, second) in pairs if first * second < 0 and sizes[-1] > limit and not self.signed]
        if flips:
            yield a, float(find_root(lambda x: self.at(float(x), quick)[flips[0]], a, b, 1e-4 * abs(b - a))), b
            if len(self.at(a, quick)) > 1:  # one output's zero need not suit the others
                yield a, self._turn(a, b, 1, quick), b
        elif len(sizes) == 3 and sizes[0] < sizes[1] > sizes[2] and _NEAR * limit < sizes[1] <= limit:
            yield points[-3], self._turn(points[-3], b, -1, quick), b
        elif len(sizes) == 3 and sizes[0] > sizes[1] < sizes[2] and limit < sizes[1] < limit + max(sizes) - sizes[1]:
            yield points[-3], self._turn(points[-3], b, 1, quick), b

    def _turn(self, a: float, b: float, sign: int, quick: bool) -> float:
        from scipy.optimize import minimize_scalar

        options = {"xatol": 5e-3 * abs(b - a)}
        return float(minimize_scalar(lambda x: sign * self.size(x, quick), bounds=sorted((a, b)), options=options).x)

    def _brackets(self, limit: float, quick: bool) -> Iterator[tuple[float, float]]:
        grid, clear = self.grid(), 0  # up to that sample, all is known
        for i in range(1, len(grid)):
            progress.report("Searching", i, len(grid))
            over = self.size(grid[i - 1], quick) > limit
            if (self.size(grid[i], quick) > limit) != over:
                clear = i
                yield grid[i - 1], grid[i]
                continue
            for before, hidden, after in self._hidden(grid[clear : i + 1], limit, quick):
                if (self.size(hidden, quick) > limit) != over:
                    clear = i
                    yield from ((before, hidden), (hidden, after))
                    break

    def _root(self, ends: tuple[float, float], limit: float, quick: bool) -> float:
        tolerance = self.precision * max(min(map(abs, ends)), abs(ends[1] - ends[0]))
        return float(find_root(lambda x: self.size(float(x), quick) - limit, *ends, tolerance))

    def _polished(self, ends: tuple[float, float], limit: float) -> float | None:
        """The quick mesh's own error is found once, at its root, and hardly changes over so short a step."""
        guess = self._root(ends, limit, True)
        if abs(self.size(guess, False) - self.size(guess, True)) >= 0.02 * abs(limit):
            return None
        near = guess + 1e-3 * (ends[1] - ends[0])
        step = (limit - self.size(guess, False)) * (near - guess) / (self.size(near, True) - self.size(guess, True))
        return guess + step if abs(step) < 0.05 * abs(ends[1] - ends[0]) else None

    def crossings(self, limit: float, most: int | None = None) -> list[float]:
        """The values at which the output passes the limit in either direction, in order from `start`."""
        if self.two_meshes:
            found = [self._polished(ends, limit) for ends in islice(self._brackets(limit, True), most)]
            if found and None not in found:
                return [value for value in found if value is not None]
            if not found and abs(self.size(self.end, False) - self.size(self.end, True)) < 0.02 * abs(limit):
                return []
        return [self._root(ends, limit, False) for ends in islice(self._brackets(limit, False), most)]

    def first(self, limit: float) -> float | None:
        return next(iter(self.crossings(limit, 1)), None)

    def passing(self, limit: float, crossings: Sequence[float]) -> list[tuple[float, float]]:
        """The intervals within the limit, ascending."""
        skipped = int(self.size(self.start, False) > limit)
        intervals = list(pairwise([self.start, *crossings, self.end]))[skipped::2]
        return sorted((min(ends), max(ends)) for ends in intervals)

    def curve(self) -> list[tuple[float, tuple[float, ...]]]:
        return [(x, self.at(x, self.two_meshes)) for x in self.grid()]
