"""Designs that lie close together along one input, and so can share one mesh and one estimate of its error."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from twin._base.errors import TwinError
from twin._engine.twin import Solution, Twin
from twin._inputs.scenario.scenario import Scenario

FEWEST = 5  # with fewer between them, two ends save nothing
_CAUTION = 1.25  # on the greater of the two ends' estimates


def _shared(first: Solution, last: Solution, accuracy: float) -> tuple[Solution, float] | None:
    """The coarsest mesh that is accurate enough at both ends, with its estimate."""
    ladders = [(*own.before, own) for own in (first, last)]
    if [own.field.unknowns for own in ladders[0]] != [own.field.unknowns for own in ladders[1]]:
        return None
    for rungs in list(zip(*ladders, strict=True))[1:]:
        errors = (
            own.reading.distance(end.reading) + end.numerical_error
            for own, end in zip(rungs, (first, last), strict=True)
        )
        if (estimate := _CAUTION * max(errors)) <= accuracy:
            return rungs[0], estimate
    return None


def solved_together(scenarios: Sequence[Scenario]) -> list[Twin]:
    """The ends are refined in full, on the same meshes. Between them a mesh's error varies smoothly.

    Where that fails, the twins are left to be solved one by one.
    """
    twins = [Twin(scenario) for scenario in scenarios]
    if len(twins) < FEWEST:
        return twins
    with suppress(TwinError):
        first = twins[0].solution
        last = Twin(scenarios[-1], like=first)
        if not (shared := _shared(first, last.solution, scenarios[0].wanted_accuracy)):
            half = len(scenarios) // 2
            return solved_together(scenarios[:half]) + solved_together(scenarios[half:])
        (rung, estimate), twins[-1] = shared, last
        mesh = replace(rung.mesh, tolerance=max(rung.mesh.tolerance, 0.01 * estimate))
        for i in range(len(twins) - 2, 0, -1):  # from the end at which the solver now stands
            twin = Twin(scenarios[i], mesh=mesh)
            found = twin.solution
            if found.field.unknowns == rung.field.unknowns and found.field.imbalance < 0.05 * estimate:
                twin.solution, twins[i] = (
                    replace(found, mesh=replace(found.mesh, tolerance=rung.mesh.tolerance), numerical_error=estimate),
                    twin,
                )
    return twins
