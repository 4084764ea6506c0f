"""Ranges of several inputs, seen as a unit cube."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from twin._base import limits
from twin._base.errors import collected, located, refuse
from twin._inputs.scenario.scenario import Scenario
from twin._schema import paths
from twin._units import kinds
from twin._units.display import show
from twin._units.kinds import Kind

type Place = tuple[float, ...]  # each from 0 to 1
type Point = dict[str, float]  # by path, in SI
_SEED = 335


def moved(place: Place, shares: Mapping[int, float]) -> Place:
    return tuple(float(shares.get(axis, share)) for axis, share in enumerate(place))


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    kind: Kind

    @property
    def is_geometric(self) -> bool:
        """A wide range changes fastest at its small end."""
        return 0 < 4 * self.low < self.high and self.kind not in (kinds.TEMPERATURE, kinds.COUNT)

    def at(self, share: float) -> float:
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        low, high = self.low, self.high
        value = low * (high / low) ** share if self.is_geometric else low + share * (high - low)
        return round(value) if self.kind is kinds.COUNT else float(f"{value:.12g}")

    def share(self, value: float) -> float:
        if self.is_geometric:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Box:
    ranges: Mapping[str, Range]

    def __len__(self) -> int:
        return len(self.ranges)

    def point(self, place: Place) -> Point:
        return {path: own.at(share) for (path, own), share in zip(self.ranges.items(), place, strict=True)}

    def place(self, point: Point) -> Place:
        return tuple(own.share(point[path]) for path, own in self.ranges.items())

    def with_range(self, path: str, low: float, high: float) -> "Box":
        return Box({**self.ranges, path: Range(low, high, self.ranges[path].kind)})

    def corners(self) -> list[Place]:
        return list(product((0.0, 1.0), repeat=len(self)))

    def inside(self, count: int) -> list[Place]:
        """The centre, and a seeded Kronecker sequence. SciPy's samplers would take longer to import than to use."""
        root = 2.0
        for _ in range(40):
            root = (1 + root) ** (1 / (len(self) + 1))
        steps = np.outer(np.arange(count - 1), root ** -np.arange(1.0, len(self) + 1))
        places = (np.random.default_rng(_SEED).random(len(self)) + steps) % 1
        places = (places + np.sin(np.pi / 2 * places) ** 2) / 2  # a peak is more often near a face
        return [(0.5,) * len(self), *map(tuple, places.round(4).tolist())]


def envelope_of(scenario: Scenario) -> Box:
    limits.check(len(scenario.envelope), limits.ENVELOPE_INPUTS, "inputs in the envelope", "Keep those that matter.")
    found, faults = {}, list[str]()
    for path, ends in scenario.envelope.items():
        with collected(faults), located(f'envelope."{path}"'):
            measure = paths.measure_at(scenario, path)
            low, high = sorted(measure.read(end) for end in ends)
            found[path] = Range(low, high, measure.kind)
    refuse(faults)
    return Box(found)


def point_text(scenario: Scenario, point: Point) -> str:
    return ", ".join(f"{path} = {show(value, paths.measure_at(scenario, path).kind)}" for path, value in point.items())
