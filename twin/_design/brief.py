"""What a design must meet, and a quick model of how near any candidate comes to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin._apparatus.clauses import BANDS, Clause
from twin._base.errors import InputError, SolverError
from twin._base.types import Floats
from twin._design.box import Box, Point
from twin._design.envelope import Design, Spot, Verdict
from twin._design.verdicts import clauses_of
from twin._design.whole import TOTAL
from twin._engine.options import shifted
from twin._engine.twin import Twin
from twin._inputs.scenario.scenario import Scenario
from twin._units.keys import kind_of_key

IMPOSSIBLE = 50.0  # the gap of a design that cannot be built or solved
OBJECTIVE = ""  # the name of the clause that holds a minimised output


@dataclass(frozen=True)
class Brief:
    """Plain data, so that it can go to a worker."""

    scenario: Scenario
    envelope: Box
    bounds: Box
    tolerance: float
    minimize: str
    eased: Mapping[int, float] = field(default_factory=dict)  # by clause, the limit's factor
    level: int = 0

    def design(self, point: Point) -> Design:
        return Design(shifted(self.scenario, point), self.envelope, self.tolerance, self.level)

    def clauses(self) -> list[Clause]:
        """Those that must pass; and last, if it is minimised, the output."""
        found = [own for own in clauses_of(self.scenario) if not own.advisory or own.clause == TOTAL]
        if self.minimize in self.bounds.ranges:
            return found
        if self.minimize == "error":
            return [*found, replace(found[-1], clause=OBJECTIVE)]
        return [*found, Clause(OBJECTIVE, "", kind_of_key(self.minimize), self._output, "<=", 1e-9, bands=BANDS)]

    def _output(self, trial: object) -> float:
        assert isinstance(trial, Twin)
        return abs(trial.output(self.minimize))


class Watch(NamedTuple):
    """A clause at a point of the envelope that has been its worst."""

    clause: int
    spot: Spot
    offset: float = 0.0  # the converged value less the quick one, where they were last compared


def gap(verdict: Verdict, ease: float = 1.0) -> float:
    """Zero at the limit, and above it for a failure. Errors fall exponentially with size, so it is a logarithm."""
    if verdict.sense.startswith(">"):
        return 1 - verdict.value * ease / verdict.limit
    return math.log((max(verdict.value, 0.0) / (verdict.limit * ease) + 0.05) / 1.05)


@dataclass
class Candidates:
    brief: Brief
    designs: dict[tuple[float, ...], Design] = field(default_factory=dict)
    fault: str = ""  # why the last impossible one was so

    @cached_property
    def clauses(self) -> list[Clause]:
        return self.brief.clauses()

    def design(self, point: Point) -> Design:
        if (key := tuple(point.values())) not in self.designs:
            self.designs[key] = self.brief.design(point)
        return self.designs[key]

    def gap(self, clause: int, verdict: Verdict) -> float:
        return gap(verdict, self.brief.eased.get(clause, 1.0))

    def gaps(self, point: Point, watches: Sequence[Watch]) -> Floats:
        try:
            design = self.design(point)
            for place in design.envelope.corners():  # each must be possible, watched or not
                design.twin(Spot(place))
            verdicts = [design.at(self.clauses[own.clause], own.spot) for own in watches]
            design.range_warnings()
        except (InputError, SolverError) as error:
            self.fault = str(error)
            return np.full(len(watches), IMPOSSIBLE)
        return np.array(
            [
                self.gap(own.clause, replace(verdict, value=verdict.value + own.offset)) if verdict else IMPOSSIBLE
                for own, verdict in zip(watches, verdicts, strict=True)
            ]
        )
