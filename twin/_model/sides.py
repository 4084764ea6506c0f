"""The sides of the nested rectangles round which a section is swept."""

import math
from dataclasses import dataclass

import numpy as np

from twin._base.types import Floats, Values
from twin._model.geometry import Section


@dataclass(frozen=True)
class Side:
    """Part of a quarter of each rectangle, as a function of the section's x."""

    widths: tuple[float, ...]
    distances: tuple[float, ...]  # from the centre
    lengths: tuple[float, ...]
    start: float = 0.0  # how far from the side's middle this part begins
    is_end: bool = False  # it faces along y, not x

    def distance(self, x: Values) -> Floats:
        return np.asarray(np.interp(x, self.widths, self.distances))

    def length(self, x: Values) -> Floats:
        return np.asarray(np.interp(x, self.widths, self.lengths))

    def points(self, x: Floats, shares: Floats) -> Floats:
        pair = np.broadcast_arrays(self.distance(x), self.start + self.length(x) * shares)
        return np.stack(pair[:: -1 if self.is_end else 1], axis=-1)


def sides_round(section: Section) -> tuple[Side, ...]:
    """In order from the plane of the section. A square needs only an eighth of itself."""
    if not section.lengths:
        ends = (0.0, max(block.x[1] for block in section.blocks))
        return (Side(ends, ends, ends),)
    widths, lengths = zip(*section.lengths, strict=True)

    straight = lengths[0] - widths[0]
    widths, fanned = (0.0, *widths), (0.0, *(length - straight for length in lengths))
    fan = Side(widths, widths, fanned, straight)
    end = Side(widths, tuple(length + straight for length in fanned), widths, is_end=True)
    return (
        (fan, end)
        if math.isclose(straight, 0, abs_tol=1e-10)
        else (Side(widths, widths, (straight,) * len(widths)), fan, end)
    )
