"""The best design that passes over a whole envelope.

SciPy optimises on the few points of the envelope that have been worst so far. A search of the whole envelope then
confirms the answer, or adds points to watch.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from twin._base import progress
from twin._base.errors import InputError, SolverError
from twin._base.types import Floats
from twin._design.box import Place, Point, Range
from twin._design.brief import IMPOSSIBLE, OBJECTIVE, Brief, Candidates, Watch
from twin._design.envelope import Verdict
from twin._engine.pool import Workers
from twin._units import kinds
from twin._units.display import converted, unit_label
from twin._units.parse import parse_unit

_ROUNDS = 8
_STEP = 0.01  # of a range, for a gradient: well above the jumps between meshes
_SAME = 0.004  # gaps this close agree
_NEAR = -0.4  # a gap above this is watched, and confirmed on a converged mesh


@dataclass(frozen=True)
class Optimum:
    brief: Brief
    point: Point
    value: float  # of what is minimised
    passes: bool
    gaps: dict[int, float]  # of each clause that the varied inputs move
    watches: list[Watch]
    unmoved: frozenset[int]
    tried: int


def round_neighbours(own: Range, value: float) -> list[float]:
    """The round values on either side, to half a per cent or finer, in the unit that people read."""
    number, unit = converted(value, own.kind), unit_label(own.kind)
    width = abs(converted(own.high, own.kind) - converted(own.low, own.kind))
    width /= 10 if own.kind is kinds.TEMPERATURE else 1  # a hundredth of a kelvin can matter
    step = 10.0 ** math.floor(math.log10(max(min(abs(number), width), 1e-2 * width * (own.low <= 0), 1e-12) / 200))
    numbers = [float(f"{step * n:.12g}") for n in (math.floor(number / step + 1e-6), math.ceil(number / step - 1e-6))]
    values = [float(f"{parse_unit(unit, own.kind).to_si(n):.12g}") if unit else n for n in numbers]
    near = [end for end in (own.low, own.high) if abs(own.share(value) - own.share(end)) < 1e-4]
    return near or sorted({min(max(found, own.low), own.high) for found in values})


class _Problem:
    """The watched gaps as functions of a place within the bounds."""

    def __init__(self, candidates: Candidates, watches: Sequence[Watch]) -> None:
        self.candidates, self.watches, self.bounds = candidates, watches, candidates.brief.bounds
        self.is_objective = np.array(
            [candidates.clauses[own.clause].clause == OBJECTIVE for own in watches], dtype=bool
        )

    def parts(self, point: Point, gaps: Floats | None = None) -> tuple[Floats, Floats]:
        """The greatest of the first is minimised, and none of the second may be above zero."""
        gaps, path = self.candidates.gaps(point, self.watches) if gaps is None else gaps, self.candidates.brief.minimize
        own = np.array([self.bounds.ranges[path].share(point[path])]) if path in point else gaps[self.is_objective]
        return own, gaps[~self.is_objective]

    def merit(self, point: Point, gaps: Floats | None = None) -> tuple[float, float, float]:
        """The less the better: how far it fails; what is minimised; and the room that is left."""
        objective, limits = self.parts(point, gaps)
        worst = float(limits.max(initial=-1.0))
        return max(worst, 0.0), float(objective.max()), worst

    def _minimax(self, parts: Callable[[Point], tuple[Floats, Floats]], start: Point) -> list[Point]:
        """All the points that SLSQP visits."""
        from scipy.optimize import minimize

        visited = [start]

        def slack(x: Floats, height: float) -> Floats:
            objective, limits = parts(self.bounds.point(tuple(x.tolist())))
            return np.concatenate([height - objective, -limits - 1e-3])

        def values(z: Floats) -> Floats:
            visited.append(self.bounds.point(tuple(z[:-1].tolist())))
            return slack(z[:-1], z[-1])

        def slopes(z: Floats) -> Floats:
            here, columns = slack(z[:-1], z[-1]), []
            for step in _STEP * np.eye(len(z) - 1):
                for sign in (1, -1) if (z[:-1] + step).max() <= 1 + 1e-9 else (-1,):
                    if (there := slack(z[:-1] + sign * step, z[-1])).min() > -IMPOSSIBLE / 2:
                        break
                columns.append((there - here) * sign / _STEP if there.min() > -IMPOSSIBLE / 2 else 0 * here)
            return np.column_stack([*columns, slack(z[:-1], z[-1] + 1) - here])

        first, last = [*self.bounds.place(start), float(parts(start)[0].max())], np.eye(len(start) + 1)[-1]
        minimize(
            lambda z: z[-1],
            first,
            jac=lambda z: last,
            method="SLSQP",
            bounds=[(0, 1)] * len(start) + [(None, None)],
            constraints={"type": "ineq", "fun": values, "jac": slopes},
            options={"maxiter": 25, "ftol": 2e-4},
        )
        return visited

    def _eased_merit(self, point: Point) -> tuple[float, float]:
        failing, objective, _ = self.merit(point)
        return failing if failing > _SAME else 0.0, objective

    def best(self, starts: Sequence[Point]) -> Point:
        """The best round design that is reached from any start."""
        found = []
        for start in starts:
            if self.merit(start)[0] >= IMPOSSIBLE:
                continue
            if self.merit(start)[0] > _SAME:  # first come within the limits, or as near as can be
                visited = self._minimax(lambda point: (np.append(self.parts(point)[1], -0.05), np.empty(0)), start)
                start = min(visited, key=self._eased_merit)
            found.append(start)
            found += self._minimax(self.parts, start) if self.merit(start)[0] <= _SAME else []
        return self._rounded(min(found or starts, key=self._eased_merit))

    def _rounded(self, point: Point) -> Point:
        """From round value to round value, for as long as that gains."""
        ranges = self.bounds.ranges
        around = product(*(round_neighbours(ranges[path], value) for path, value in point.items()))
        best = min((dict(zip(point, values, strict=True)) for values in around), key=self.merit)
        for _ in range(30):
            steps = [
                best | {path: other}
                for path, own in ranges.items()
                for sign in (-1, 1)
                if 0 <= (share := own.share(best[path]) + sign * 1.5e-4) <= 1
                for other in round_neighbours(own, own.at(share))
            ]
            steps += [
                best | {path: end}
                for path, own in ranges.items()
                for end in (own.low, own.high)
                if abs(own.share(best[path]) - own.share(end)) < 0.05
            ]
            failing, objective, room = self.merit(best)
            if self.merit(step := min(steps, key=self.merit)) >= (failing, objective, room - 1e-4):
                break
            best = step
        return best


def _survey(brief: Brief, watches: list[Watch], place: Place) -> Floats:
    return Candidates(brief).gaps(brief.bounds.point(place), watches)


def _watching(candidates: Candidates, point: Point, watches: list[Watch], verdicts: dict[int, Verdict]) -> list[Watch]:
    """With each clause's worst point, in place of any close by."""
    design, kept = candidates.design(point), list(watches)
    for i, verdict in verdicts.items():
        kept = [
            own
            for own in kept
            if (own.clause, own.spot.ends) != (i, verdict.spot.ends)
            or math.dist(own.spot.place, verdict.spot.place) > 0.1
        ]
        quick = design.at(candidates.clauses[i], verdict.spot)
        kept.append(Watch(i, verdict.spot, verdict.value - quick.value if quick else 0.0))
    return kept


def _judged(candidates: Candidates, point: Point, watches: list[Watch], skipped: frozenset[int]) -> dict[int, Verdict]:
    design, found = candidates.design(point), {}
    for i, clause in enumerate(candidates.clauses):
        hints = [own.spot.place for own in watches if own.clause == i]
        if i not in skipped and (verdict := design.judge(clause, hints, confirm=False)):
            is_near = candidates.gap(i, verdict) > _NEAR or clause.clause == OBJECTIVE
            found[i] = (design.judge(clause, hints) if is_near else None) or verdict
    return found


def _first_look(candidates: Candidates, points: list[Point]) -> list[Watch]:
    """The worst corners of the first design that can be built."""
    fault = ""
    for point in points:
        try:
            design = candidates.design(point)
            verdicts = {i: design.worst_corner(clause) for i, clause in enumerate(candidates.clauses)}
            design.range_warnings()
        except InputError as error:
            fault = fault or str(error)
            continue
        return [Watch(i, verdict.spot) for i, verdict in verdicts.items() if verdict]
    raise InputError(f"No design within the bounds can be built. The first: {fault}")


def optimum(brief: Brief, workers: Workers) -> Optimum:
    candidates, bounds = Candidates(brief), brief.bounds
    places = [*bounds.inside(1 + 5 * len(bounds)), *bounds.corners()]
    points = [bounds.point(place) for place in places]
    watches = _first_look(candidates, points)
    if brief.minimize not in bounds.ranges and len(candidates.clauses) - 1 not in {own.clause for own in watches}:
        raise InputError(f"--minimize: {brief.minimize} cannot be assessed. State {candidates.clauses[-1].needs}.")
    table = dict(workers.map(partial(_survey, brief, watches), enumerate(places), len(places), "Trying designs"))
    gaps = np.array([table[i] for i in range(len(places))])
    spreads = np.ptp(gaps[gaps.min(axis=1) < IMPOSSIBLE], axis=0)
    moved = {own.clause for own, spread in zip(watches, spreads, strict=True) if spread > 1e-4}
    moved |= {i for i, clause in enumerate(candidates.clauses) if clause.clause == OBJECTIVE or clause.bands}
    kept = [i for i, own in enumerate(watches) if own.clause in moved]
    unmoved = frozenset(range(len(candidates.clauses))) - {watches[i].clause for i in kept}
    problem = _Problem(candidates, [watches[i] for i in kept])
    merits = [problem.merit(point, own[kept]) for point, own in zip(points, gaps, strict=True)]
    order = [i for i in sorted(range(len(points)), key=merits.__getitem__) if merits[i][0] < IMPOSSIBLE]
    # Errors that cancel can leave a second region that passes, so a small design that fails is a start too.
    starts = [order[0], *sorted(order, key=lambda i: merits[i][1] + 0.1 * merits[i][0])[:1]]
    found = _refined(candidates, [points[i] for i in dict.fromkeys(starts)], list(problem.watches), unmoved)
    return replace(found, tried=found.tried + len(places))


def _refined(candidates: Candidates, starts: list[Point], watches: list[Watch], unmoved: frozenset[int]) -> Optimum:
    found, others = list[tuple[tuple[float, float], Optimum]](), starts
    for done in range(_ROUNDS):
        progress.report("Refining the design", done)
        problem = _Problem(candidates, watches)
        point = problem.best(starts)
        expected, verdicts = problem.merit(point), _judged(candidates, point, watches, unmoved)
        level = max(candidates.design(point).level, candidates.brief.level)
        watches = _watching(candidates, point, watches, verdicts)
        actual, path = _Problem(candidates, watches).merit(point), candidates.brief.minimize
        gaps = {i: candidates.gap(i, own) for i, own in verdicts.items() if candidates.clauses[i].clause != OBJECTIVE}
        passes = all(gap < 0 or (gap < 1e-9 and verdicts[i].passes) for i, gap in gaps.items())
        value = point[path] if path in point else verdicts[len(candidates.clauses) - 1].value
        own = Optimum(candidates.brief, point, value, passes, gaps, watches, unmoved, len(candidates.designs))
        found.append(((0.0 if passes else max(gaps.values()) + 1e-9, value), own))
        if level > candidates.brief.level:  # the quick mesh was too rough, and its offsets go with it
            candidates = Candidates(replace(candidates.brief, level=level))
            watches = _watching(candidates, point, [own._replace(offset=0.0) for own in watches], verdicts)
        elif ((passes or expected[0] > 0) and np.abs(np.subtract(actual, expected)).max() < _SAME) or any(
            point == earlier.point for _, earlier in found[:-1]
        ):
            break
        starts = [point, *others[:1] * (actual[0] > 0.3)]
    best = min(found, key=lambda pair: pair[0])[1]
    return replace(best, brief=candidates.brief, watches=watches, tried=len(candidates.designs))


def varied_optimum(known: Optimum, brief: Brief) -> Optimum | None:
    """The best under a brief that differs a little from one already met. None if it cannot be solved."""
    candidates = Candidates(brief)
    watches = [own for own in known.watches if own.clause < len(candidates.clauses)]
    others = [brief.bounds.point(place) for place in (*brief.bounds.inside(1), *brief.bounds.corners())]
    try:
        problem = _Problem(candidates, watches)
        starts = [known.point]
        if problem.merit(problem.best(starts))[0] > 0:  # before saying that nothing passes, look further afield
            starts.append(min(others, key=problem.merit))
        return _refined(candidates, starts, watches, known.unmoved)
    except (InputError, SolverError):
        return None
