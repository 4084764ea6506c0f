"""The outline of a test pipe and of each layer on it: circles, or rectangles with square corners."""

import math
from dataclasses import dataclass

from twin._standards import c335, ducts


@dataclass(frozen=True)
class Outline:
    """A radius is, for a duct, half its shorter side."""

    radius: float  # of the pipe
    excess: float | None = None  # a duct's longer side less its shorter

    def girth(self, radius: float) -> float:
        return 2 * math.pi * radius if self.excess is None else 8 * radius + 2 * self.excess

    def radius_of(self, girth: float) -> float:
        return girth / (2 * math.pi) if self.excess is None else (girth - 2 * self.excess) / 8

    def shape_factor(self, inner: float, outer: float) -> float:
        """Per length."""
        if self.excess is None:
            return c335.shape_factor(inner, outer, 1.0)
        return ducts.shape_factor(2 * inner, 2 * inner + self.excess, outer - inner)

    @property
    def diagonal(self) -> float:
        """The greatest size across the pipe."""
        return 2 * self.radius if self.excess is None else math.hypot(2 * self.radius, 2 * self.radius + self.excess)
