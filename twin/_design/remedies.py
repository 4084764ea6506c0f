"""The nearest round value of one input at which a failed clause passes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from twin._apparatus.clauses import Clause, Remedy
from twin._base.errors import InputError, SolverError
from twin._design.envelope import Design, Spot
from twin._engine.crossing import Search
from twin._results.verdicts import Cure
from twin._schema import paths
from twin._schema.options import Stated
from twin._schema.table import given
from twin._units import kinds
from twin._units.display import converted, show, typed, unit_label
from twin._units.parse import parse_unit

_ROUNDS = 6
_AIM = 0.996  # of the limit, where the worst point can move: a near miss would cost a second search


def _rounded(value: float, upward: bool, digits: int) -> float:
    """To so many significant digits, in the given direction."""
    if value == 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return float(f"{step * (math.ceil(value / step - 1e-3) if upward else math.floor(value / step + 1e-3)):.12g}")


def _round_values(value: float, upward: bool, kind: kinds.Kind) -> Iterator[float]:
    """Round numbers from a crossing onward, in the unit that people read."""
    if kind is kinds.COUNT:
        yield from (round(value) + step * (1 if upward else -1) for step in (-1, 0, 1))
        return
    unit, number = unit_label(kind), converted(value, kind)
    digits = 3 if abs(number) >= 100 or kind is kinds.TEMPERATURE else 2
    for _ in range(4):
        number = _rounded(number, upward, digits)
        yield parse_unit(unit, kind).to_si(number) if unit else number
        number += (1 if upward else -1) * max(abs(number), 1e-6) * 10.0**-digits * 0.5


def _applied(design: Design, path: str, value: float, upward: bool) -> tuple[Design, dict[str, str | list[str]]]:
    """The design with a remedy, and the overrides that apply it. An input of the envelope narrows it."""
    scenario, envelope, kind = design.scenario, design.envelope, paths.measure_at(design.scenario, path).kind
    value = round(value) if kind is kinds.COUNT else value
    sets: dict[str, str | list[str]] = {path: typed(value, kind)}
    if own := envelope.ranges.get(path):
        low, high = ((max if upward else min)(end, value) for end in (own.low, own.high))
        envelope, sets = (
            envelope.with_range(path, low, high),
            {f"envelope.{path}": [typed(low, kind), typed(high, kind)]},
        )
    else:
        scenario = scenario.changed({path: value})
    for key in [path.removesuffix("uncertainty") + end for end in ("conductivity", "scale")]:
        if key in scenario.uncertainty:  # [uncertainty] overrules the material's own
            stated = scenario.uncertainty | {key: Stated(standard=typed(value, kind))}
            scenario, sets = (
                scenario.model_copy(update={"uncertainty": stated}),
                {f"uncertainty.{key}": typed(value, kind)},
            )
    return Design(scenario, envelope, design.tolerance, design.level), sets


def cure(design: Design, clause: Clause, remedy: Remedy, worst: Spot) -> Cure | None:
    """The nearest round value of one input that passes over the whole envelope, confirmed on a converged mesh."""
    twin = design.twin(Spot(worst.place))
    start = remedy.start(twin) if remedy.start else twin.value(remedy.path)
    end = remedy.toward(twin) if callable(remedy.toward) else remedy.toward
    if not given(float(start)) or start == end:
        return None
    upward, measure, watched = end > start, paths.measure_at(design.scenario, remedy.path), [worst]
    applied = cache(lambda value: _applied(design, remedy.path, value, upward))

    def shortfall(value: float, _: bool = True) -> tuple[float, ...]:
        with suppress(InputError, SolverError):
            if all(verdicts := [applied(value)[0].at(clause, spot) for spot in watched]):
                return tuple(1 + verdict.shortfall for verdict in verdicts if verdict)
        return (1e3,)  # an impossible design is no remedy

    # The worst points so far lead to a value. A search there confirms it, or finds a further point to watch.
    aim = _AIM if design.envelope and design.varies(clause) else 1.0
    for _ in range(_ROUNDS):
        search = Search(shortfall, float(start), float(end), samples=7, signed=True, precision=2e-3)
        crossing = search.first(aim)
        crossing = search.first(1.0) if crossing is None else crossing
        if crossing is None:
            return None
        for value in _round_values(crossing, upward, measure.kind):
            with suppress(InputError, SolverError):
                trial, sets = applied(measure.check(value))
                verdict = trial.judge(clause, [spot.place for spot in watched])
                if verdict and verdict.passes:
                    trial.range_warnings()  # a material beyond its range is no remedy either
                    return Cure(text=f"{remedy.phrase.format(show(value, measure.kind))} would pass", set=sets)
                if verdict and max(shortfall(value)) < 1 + verdict.shortfall - 0.02:
                    watched, start = [*watched, verdict.spot], value
                    break
        else:
            return None
    return None
