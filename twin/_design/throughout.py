"""The range of one input over which an output stays within a limit at every point of the envelope."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from twin._apparatus.clauses import Clause
from twin._base.errors import SolverError
from twin._design.envelope import Design, Spot, Verdict
from twin._engine.crossing import Search
from twin._engine.twin import Twin

_ROUNDS = 8
_NO_WORSE = 2e-3  # of the limit


@dataclass(frozen=True)
class Throughout:
    search: Search
    crossings: list[float]  # in order from the start
    worst: list[Spot]  # at each
    curve: list[tuple[float, float]]


def throughout(
    design_at: Callable[[float], Design],
    clause: Clause,
    signed: Callable[[Twin], float],
    ends: tuple[float, float],
    is_whole: bool,
) -> Throughout:
    """The worst points so far give the crossings. Searches there confirm them, or find further points to watch."""
    design_at, watched = cache(design_at), list[Spot]()

    def worst(value: float) -> Verdict:
        verdict = design_at(value).judge(clause, [spot.place for spot in watched])
        assert verdict is not None
        return verdict

    def outputs(value: float, quick: bool) -> tuple[float, ...]:
        return tuple(signed(design_at(value).twin(spot, quick)) for spot in watched)

    def greatest(value: float) -> float:
        spot = max(watched, key=lambda spot: abs(signed(design_at(value).twin(spot))))
        return signed(design_at(value).twin(spot, quick=False))

    watched += dict.fromkeys([worst(value).spot for value in ends])
    for _ in range(_ROUNDS):
        search, limit = Search(outputs, *ends, not is_whole), worst(ends[0]).limit
        crossings = search.crossings(limit)
        within = [(low + high) / 2 for low, high in search.passing(limit, crossings)]
        found = {value: worst(value) for value in (*crossings, *within)}
        missed = [
            own.spot for x, own in found.items() if own.value > max(search.size(x, False), limit) + _NO_WORSE * limit
        ]
        if not missed:
            return Throughout(
                search, crossings, [found[value].spot for value in crossings], [(x, greatest(x)) for x in search.grid()]
            )
        watched += dict.fromkeys(missed)
    raise SolverError("The search over the envelope did not settle. Narrow the envelope or the range.")
