"""The sides of the nested rectangles round which a section is swept."""

import math
from dataclasses import dataclass

import numpy as np

from twin._base.types import Floats, Values
from twin._model.geometry import Section

OBLONG = 1.13  # no round ratio, so that a small change to a design does not cross it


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


def sides_round(section: Section, count: int | None = None) -> tuple[Side, ...]:
    """In order from the plane of the section. A square needs only an eighth of itself, which is one side.

    A long rectangle has a third part, whose cells do not fan out. A `count` keeps an earlier design's parts, if it can.
    """
    reach = max(block.x[1] for block in section.blocks)
    widths, lengths = zip(*(section.lengths or [(reach, reach)]), strict=True)
    is_long = lengths[0] > (OBLONG if count is None else 1.0 if count == 3 else math.inf) * widths[0]
    straight = (lengths[0] - widths[0]) * is_long
    widths, fanned = (0.0, *widths), (0.0, *(length - straight for length in lengths))
    fan = Side(widths, widths, fanned, straight)
    end = Side(widths, tuple(length + straight for length in fanned), widths, is_end=True)
    if is_long:
        return Side(widths, widths, (straight,) * len(widths)), fan, end
    return (fan, end) if section.lengths or count == 2 else (fan,)
