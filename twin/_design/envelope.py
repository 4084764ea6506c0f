"""A design over its envelope, and a clause's verdict at the worst point of it."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import NamedTuple

from twin._apparatus.clauses import Clause
from twin._base.errors import located
from twin._design.box import Box, Place, Point, point_text
from twin._design.peaks import climb, foothills, is_plain, is_same_hill
from twin._engine.prepare import check_variant
from twin._engine.twin import Mesh, Twin, range_warnings
from twin._inputs.scenario.scenario import Scenario
from twin._materials.material import check_ranges
from twin._schema import paths
from twin._schema.table import given

type Ends = tuple[tuple[str, int], ...]  # bands by name, each at its low (-1) or high (1) end
_FAITHFUL = 0.02  # of the limit: how far the search's mesh may be from the converged one
_TIE = 2e-3  # of the value; the converged mesh is known no better
_FINEST, _MOST_CONFIRMED = 2, 5


class Spot(NamedTuple):
    place: Place
    ends: Ends = ()


@dataclass(frozen=True)
class Verdict:
    value: float
    limit: float
    sense: str
    spot: Spot

    @property
    def margin(self) -> float:
        """Positive on the passing side."""
        margin = self.limit - self.value if self.sense.startswith("<") else self.value - self.limit
        return 0.0 if abs(margin) <= 1e-9 * abs(self.limit) else margin

    @property
    def passes(self) -> bool:
        return self.margin > 0 or (self.margin == 0 and "=" in self.sense)

    @property
    def shortfall(self) -> float:
        """As a share of the limit; above zero if it fails."""
        return -self.margin / abs(self.limit) + (0 if self.passes else 1e-9)


class _Unstated(Exception):
    """The scenario does not say enough."""


@dataclass
class Design:
    """Searches run on a quick mesh, of `level`; what they find is confirmed on a converged one."""

    scenario: Scenario
    envelope: Box
    tolerance: float
    level: int = 0
    _twins: dict[tuple[object, ...], Twin] = field(default_factory=dict)
    _verdicts: dict[tuple[Clause, int | None], dict[Spot, Verdict | None]] = field(default_factory=dict)

    def twin(self, spot: Spot, quick: bool = True) -> Twin:
        point = self.envelope.point(spot.place)
        if (key := (*point.values(), spot.ends, self.level if quick else None)) not in self._twins:
            mesh, scenario = Mesh(self.level, tolerance=1e-7) if quick else None, self.scenario
            if spot.ends:
                scenario, point = self.twin(Spot(spot.place)).scenario, self.strayed(spot)
                if not self.envelope and not quick:  # each end is tried, and one refinement serves them all
                    mesh = self.twin(Spot(()), quick).solution.mesh
            with located(self.text(spot)):
                self._twins[key] = Twin(check_variant(scenario.changed(point), breaches=False), mesh=mesh)
        return self._twins[key]

    def solved(self) -> list[Twin]:
        return [twin for twin in self._twins.values() if twin.is_solved]

    def range_warnings(self) -> list[str]:
        """Only set points can be refused: the end of a band warns."""
        solved = [(key, twin) for key, twin in self._twins.items() if twin.is_solved]
        range_warnings([twin for key, twin in solved if not key[-2]])
        return check_ranges([use for _, twin in solved for use in twin.uses()], allow_extrapolation=True)

    def strayed(self, spot: Spot) -> Point:
        """The inputs that are at an end of their band."""
        if not spot.ends:
            return {}
        scenario = self.twin(Spot(spot.place)).scenario
        bands = scenario.rig.bands(scenario.case())
        return {
            path: paths.value_at(scenario, path) + sign * width
            for name, sign in spot.ends
            for path, width in bands[name].items()
        }

    def text(self, spot: Spot) -> str:
        return point_text(self.scenario, self.envelope.point(spot.place))

    def all_ends(self, clause: Clause) -> list[Ends]:
        """An effect is straight across so narrow a band, and so is greatest at one of its ends."""
        twin = self.twin(Spot((1.0,) * len(self.envelope)))
        names = [name for name, own in twin.rig.bands(twin.case).items() if name in clause.bands and any(own.values())]
        return [tuple(zip(names, signs, strict=True)) for signs in product((-1, 1), repeat=len(names))]

    def at(self, clause: Clause, spot: Spot, quick: bool = True) -> Verdict | None:
        known = self._verdicts.setdefault((clause, self.level if quick else None), {})
        if spot not in known:
            with located(self.text(spot)):
                twin = self.twin(spot, quick)
                value = float(clause.value(twin))
            stated = clause.limit(twin) if callable(clause.limit) else clause.limit
            limit = self.tolerance if stated is None else stated
            known[spot] = Verdict(value, limit, clause.sense, spot) if given(value) else None
        return known[spot]

    def tried(self, clause: Clause) -> list[Verdict]:
        """All that the search has seen, the worst first."""
        seen = self._verdicts.get((clause, self.level if self.envelope else None), {})
        return sorted(filter(None, seen.values()), key=lambda verdict: -verdict.shortfall)

    def varies(self, clause: Clause) -> bool:
        """Whether the place in the envelope makes any difference."""
        seen = self.tried(clause)
        return len({own.shortfall for own in seen if own.spot.ends == seen[0].spot.ends}) > 1

    def worst_at(self, clause: Clause, place: Place, ends: Iterable[Ends], quick: bool = True) -> Verdict:
        verdicts = [self.at(clause, Spot(place, own), quick) for own in ends]
        if not all(verdicts):
            raise _Unstated
        return max(filter(None, verdicts), key=lambda verdict: verdict.shortfall)

    def rival_ends(self, clause: Clause) -> list[Ends]:
        """The ends of the bands that are worst at some corner, other than by a tie."""
        rivals = list[Ends]()
        for place in self.envelope.corners():
            worst = self.worst_at(clause, place, self.all_ends(clause))
            known = self.worst_at(clause, place, rivals).shortfall if rivals else -math.inf
            if worst.shortfall > known + _TIE * abs(1 + worst.shortfall):
                rivals.append(worst.spot.ends)
        return rivals

    def worst_corner(self, clause: Clause) -> Verdict | None:
        """A first guess, on the quick mesh."""
        with suppress(_Unstated):
            corners = (self.worst_at(clause, place, self.all_ends(clause)) for place in self.envelope.corners())
            return max(corners, key=lambda verdict: verdict.shortfall)
        return None

    def _peaks(self, clause: Clause, hints: Sequence[Place]) -> list[Verdict]:
        """The worst first, among the corners and the peaks within."""
        every, rivals, corners = self.all_ends(clause), self.rival_ends(clause), self.envelope.corners()
        for count in (3 + 4 * len(self.envelope), min(2 + 10 * len(self.envelope) ** 2, 150)):
            places = [*corners, *self.envelope.inside(count), *hints]
            samples = {place: self.worst_at(clause, place, rivals) for place in places}
            if is_plain(heights := {place: own.shortfall for place, own in samples.items()}):
                break
        peaks = list[Place]()
        for start in foothills(heights) if self.varies(clause) else ():
            spot, climbed = samples[start].spot, set[Ends]()
            if any(is_same_hill(partial(self._height, clause, spot.ends), start, peak) for peak in peaks):
                continue
            while spot.ends not in climbed:  # at the peak, the other end of a band may be worse still
                climbed.add(spot.ends)
                place = climb(partial(self._height, clause, spot.ends), spot.place)
                spot = self.worst_at(clause, place, every).spot
            peaks.append(spot.place)
        return [own for own in self.tried(clause) if own.spot.place in (*peaks, *corners)]

    def _height(self, clause: Clause, ends: Ends, place: Place) -> float:
        return self.worst_at(clause, place, [ends]).shortfall

    def _confirmed(self, clause: Clause, peaks: list[Verdict]) -> tuple[Verdict, float]:
        """The worst on a converged mesh, and how far the quick one was out. So near a tie, the order may change."""
        confirmed, out = list[Verdict](), 0.0
        for peak in peaks[:_MOST_CONFIRMED]:
            worst = max((own.shortfall for own in confirmed), default=-math.inf)
            if peak.shortfall + 2 * out <= worst + _TIE * (1 + peak.shortfall):
                break
            confirmed.append(self.worst_at(clause, peak.spot.place, [peak.spot.ends], quick=False))
            out = max(out, abs(confirmed[-1].shortfall - peak.shortfall))
        return max(confirmed, key=lambda verdict: verdict.shortfall), out

    def judge(self, clause: Clause, hints: Sequence[Place] = (), confirm: bool = True) -> Verdict | None:
        """At the worst point; None if the scenario does not say enough. `hints` are further places to look."""
        try:
            if not self.envelope:
                return self.worst_at(clause, (), self.all_ends(clause), quick=not confirm)
            while True:
                peaks = self._peaks(clause, hints)
                if not confirm:
                    return peaks[0]
                worst, out = self._confirmed(clause, peaks)
                if out <= _FAITHFUL * max(1.0, 1 + worst.shortfall) or self.level >= _FINEST:
                    return worst
                self.level += 1
        except _Unstated:
            return None
