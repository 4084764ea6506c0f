"""What holds the best design back, and what it would be under other limits."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from twin._base.errors import InputError
from twin._design.brief import Brief
from twin._design.envelope import Spot
from twin._design.optimum import Optimum, varied_optimum
from twin._engine.pool import Workers
from twin._results.fields import changed
from twin._results.verdicts import BindingLimit, TradeOff, Variation
from twin._schema import paths
from twin._units import kinds

_RELAXED = 0.1
_BINDS = -0.05  # a gap; round sizes leave a little room
_TOLERANCES = (0.25, 0.5, 1.0, 2.0, 4.0)  # times the user's
_UNKNOWN = Variation(value=None, design=None)


def _binding_clauses(best: Optimum) -> Iterator[tuple[BindingLimit, Brief]]:
    brief, clauses = best.brief, best.brief.clauses()
    binding = [i for i, gap in best.gaps.items() if gap > _BINDS]
    limit = partial(BindingLimit, **vars(_UNKNOWN), gain=None)
    if names := [clauses[i].clause for i in binding if clauses[i].limit is None]:
        wider, name = brief.tolerance * (1 + _RELAXED), ", ".join(dict.fromkeys(names))
        yield (
            limit(kind="tolerance", name=name, unit="", limit=brief.tolerance, relaxed_to=wider),
            replace(brief, tolerance=wider),
        )
    for i in binding:
        spot = next((own.spot for own in reversed(best.watches) if own.clause == i), Spot(()))
        if clauses[i].limit is not None and (verdict := brief.design(best.point).at(clauses[i], spot)):
            wider = verdict.limit * (1 + _RELAXED) ** (1 if verdict.sense.startswith("<") else -1)
            found = limit(
                kind="clause", name=clauses[i].clause, unit=clauses[i].kind.si, limit=verdict.limit, relaxed_to=wider
            )
            yield found, replace(brief, eased={i: 1 + _RELAXED})


def _binding_bounds(best: Optimum) -> Iterator[tuple[BindingLimit, Brief]]:
    brief = best.brief
    for path, own in brief.bounds.ranges.items():
        if (value := best.point[path]) in (own.low, own.high):
            reach = _RELAXED * (abs(value) if value and own.kind is not kinds.TEMPERATURE else own.high - own.low)
            wider = float(f"{value + (reach if value == own.high else -reach):.12g}")
            with suppress(InputError):  # nothing lies beyond this bound
                paths.measure_at(brief.scenario, path).check(wider)
                found = BindingLimit(
                    kind="upper bound" if value == own.high else "lower bound",
                    name=path,
                    unit=own.kind.si,
                    limit=value,
                    relaxed_to=wider,
                    gain=None,
                    **vars(_UNKNOWN),
                )
                yield (
                    found,
                    replace(brief, bounds=brief.bounds.with_range(path, min(own.low, wider), max(own.high, wider))),
                )


def _variation(found: Optimum | None) -> Variation:
    return Variation(value=found.value, design=found.point) if found and found.passes else _UNKNOWN


def size_of(brief: Brief) -> str | None:
    """The input whose least value the trade-off follows."""
    lengths = [path for path, own in brief.bounds.ranges.items() if own.kind is kinds.LENGTH]
    return brief.minimize if brief.minimize in brief.bounds.ranges else next(iter(lengths), None)


def alternatives(best: Optimum, workers: Workers) -> tuple[list[BindingLimit], list[TradeOff]]:
    """Each is a whole search of its own, confirmed over the envelope."""
    brief, size = best.brief, size_of(best.brief)
    limits = [*_binding_clauses(best), *_binding_bounds(best)]
    curve = (
        [replace(brief, tolerance=min(factor * brief.tolerance, 1.0), minimize=size) for factor in _TOLERANCES]
        if size
        else []
    )
    briefs = [own for _, own in limits] + curve
    left = [(i, own) for i, own in enumerate(briefs) if own != brief]
    solved = dict(workers.map(partial(varied_optimum, best), left, len(left), "Trying other limits"))
    found = [_variation(solved.get(i, best)) for i in range(len(briefs))]
    relaxed = []
    for (limit, _), own in zip(limits, found, strict=False):
        gain = max(best.value - own.value, 0.0) if best.passes and own.value is not None else None
        if gain != 0 or not limit.kind.endswith("bound"):  # an input that does not matter may lie anywhere
            relaxed.append(changed(limit, value=own.value, design=own.design, gain=gain))
    points = zip(curve, found[len(limits) :], strict=True)
    return relaxed, [TradeOff(tolerance=own.tolerance, **vars(variation)) for own, variation in points]
