"""The public functions, one per command. Each imports what it needs when it is called.

A scenario is a file's path or a dictionary of the same content. `set` overrides inputs by their dotted
paths, with values typed as in a scenario. A table is a file's path, or a mapping of headings to columns.
"""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twin._base.errors import InputError
from twin._result import Result

if TYPE_CHECKING:
    from twin._engine.outcome import Outcome
    from twin._inputs.scenario.load import Loaded
    from twin._uncertainty.budget import Budgeting

type FileName = str | os.PathLike[str]
type Scenario = FileName | Mapping[str, Any]
type Table = FileName | Mapping[str, Sequence[Any]]
type Overrides = Mapping[str, Any] | None
type Series = str | Sequence[str | float]


def _load(scenario: Scenario | None, overrides: Overrides, **shorthand: Any) -> "Loaded":
    """`shorthand` holds the arguments that stand for a scenario key, with __ for its dot."""
    from twin._inputs.scenario.load import load

    named = {key.replace("__", "."): value for key, value in shorthand.items() if value is not None}
    return load(scenario, {**(overrides or {}), **named})


def _fitting(powers: str | Sequence[float] | None, at: str | Sequence[str] | None, sheet: str | None) -> dict[str, Any]:
    listed = powers.replace(";", ",").split(",") if isinstance(powers, str) else powers
    return {
        "fit__powers": None if listed is None else list(listed),
        "fit__report_at": [at] if isinstance(at, str) else list(at) if at else None,
        "reader__sheet": sheet and json.dumps(sheet, ensure_ascii=False),
    }


def _budgeting(enabled: bool, samples: int, seed: int, jobs: int | None, ranks: Executor | None) -> "Budgeting":
    from twin._engine.pool import Workers
    from twin._uncertainty.budget import Budgeting

    if samples and not enabled:
        raise InputError("A Monte Carlo check needs the uncertainty budget. Leave out --no-uncertainty.")
    return Budgeting(enabled, samples, seed, Workers(jobs, ranks))


def _on_first_rank(comm: Any, work: Callable[[Executor | None], "Outcome"]) -> Result:
    from twin._engine.outcome import Outcome
    from twin._engine.pool import with_ranks

    return Result(with_ranks(comm, work, lambda outcome: Outcome(outcome.result)))


def simulate(
    scenario: Scenario,
    *,
    set: Overrides = None,
    uncertainty: bool = True,
    monte_carlo: int = 0,
    seed: int = 0,
    jobs: int | None = None,
    run_geo: bool = False,
    comm: Any = None,
) -> Result:
    """What would this rig read, and how wrong would it be? A custom mesh is divided among the ranks of `comm`."""
    from twin._engine import prepare
    from twin._studies import simulate

    loaded = _load(scenario, set)
    if comm is not None and comm.size > 1 and loaded.scenario.apparatus and loaded.scenario.rig.brings_mesh:
        loaded = prepare.ready_on_ranks(loaded, run_geo, comm)
        return Result(simulate.simulate(loaded, _budgeting(uncertainty, monte_carlo, seed, 1, None), comm))
    loaded = prepare.ready(loaded, run_geo)
    return _on_first_rank(
        comm, lambda ranks: simulate.simulate(loaded, _budgeting(uncertainty, monte_carlo, seed, jobs, ranks))
    )


def correct(
    scenario: Scenario,
    readings: Table | None = None,
    *,
    set: Overrides = None,
    calibration: FileName | None = None,
    powers: str | Sequence[float] | None = None,
    at: str | Sequence[str] | None = None,
    sheet: str | None = None,
    uncertainty: bool = True,
    monte_carlo: int = 0,
    seed: int = 0,
    jobs: int | None = None,
    run_geo: bool = False,
    comm: Any = None,
) -> Result:
    """What do my readings mean once corrected? The twin, then C1045, then the C680 check."""
    from twin._studies.correct import correct

    loaded = _load(scenario, set, **_fitting(powers, at, sheet))
    return _on_first_rank(
        comm,
        lambda ranks: correct(
            loaded, readings, calibration, _budgeting(uncertainty, monte_carlo, seed, jobs, ranks), run_geo
        ),
    )


def thickness(
    scenario: Scenario,
    *,
    tolerance: str = "0.5 %",
    set: Overrides = None,
    up_to: str | None = None,
    calibrated_at: str | None = None,
    standard: str | None = None,
    conductivities: Series | None = None,
    tolerances: Series | None = None,
) -> Result:
    """How thick a specimen can this meter or hot plate take?"""
    from twin._studies.thickness import Wishes, thickness

    return Result(
        thickness(_load(scenario, set), Wishes(tolerance, up_to, calibrated_at, standard, conductivities, tolerances))
    )


def size(
    scenario: Scenario,
    vary: Mapping[str, Series],
    *,
    tolerance: str,
    output: str = "error",
    set: Overrides = None,
    run_geo: bool = False,
) -> Result:
    """At which values of one input, between two ends, does the size of an output reach the tolerance?"""
    from twin._studies.size import size

    if len(vary) != 1:
        raise InputError('Vary exactly one input, like --vary "apparatus.guard_length=20 mm:300 mm".')
    return Result(size(_load(scenario, set), *next(iter(vary.items())), tolerance, output, run_geo))


def validate(scenario: Scenario, *, tolerance: str = "0.5 %", set: Overrides = None) -> Result:
    """Does this design meet the standard, clause by clause? The tolerance serves where a clause gives no number."""
    from twin._studies.validate import validate

    return Result(validate(_load(scenario, set), tolerance))


def design(
    scenario: Scenario,
    vary: Mapping[str, Series],
    *,
    minimize: str,
    tolerance: str = "0.5 %",
    set: Overrides = None,
    jobs: int | None = None,
    comm: Any = None,
) -> Result:
    """What is the least rig that passes over the whole envelope? Write it as a scenario with the result's `save`."""
    from twin._engine.pool import Workers
    from twin._studies.design import design

    loaded = _load(scenario, set)
    return _on_first_rank(comm, lambda ranks: design(loaded, vary, minimize, tolerance, Workers(jobs, ranks)))


def calibrate(
    scenario: Scenario,
    readings: Table | None = None,
    *,
    set: Overrides = None,
    edge_correct: bool = False,
    previous: FileName | None = None,
    sheet: str | None = None,
) -> Result:
    """C518 calibration factors, or a calibrated-end rig's curves. Keep them with the result's `save`."""
    from twin._studies.calibrate import calibrate

    return Result(calibrate(_load(scenario, set, **_fitting(None, None, sheet)), readings, edge_correct, previous))


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Series],
    *,
    set: Overrides = None,
    jobs: int | None = None,
    resume: FileName | None = None,
    tolerance: str | None = None,
    run_geo: bool = False,
    comm: Any = None,
    settle: bool = False,
) -> Result:
    """How does the result move with the design? Cases are kept in the folder `resume` as they finish."""
    from twin._engine.pool import Workers
    from twin._studies.sweep import sweep

    loaded, folder = _load(scenario, set), None if resume is None else Path(resume)
    return _on_first_rank(
        comm, lambda ranks: sweep(loaded, vary, Workers(jobs, ranks), folder, tolerance, run_geo, settle)
    )


def settle(scenario: Scenario, *, tolerance: str = "0.5 %", set: Overrides = None, run_geo: bool = False) -> Result:
    """How long must I wait for the indicated conductivity to stay within the tolerance?"""
    from twin._studies.settle import settle

    return Result(settle(_load(scenario, set), tolerance, run_geo))


def forecast(
    scenario: Scenario,
    readings: Table | None = None,
    *,
    tolerance: str = "0.5 %",
    set: Overrides = None,
    calibration: FileName | None = None,
    sheet: str | None = None,
    run_geo: bool = False,
) -> Result:
    """Where will this unfinished test end? A forecast is not a test result."""
    from twin._studies.forecast import forecast

    return Result(
        forecast(_load(scenario, set, **_fitting(None, None, sheet)), readings, calibration, tolerance, run_geo)
    )


def identify(
    scenario: Scenario,
    readings: Table | None = None,
    *,
    unknown: str | Sequence[str],
    set: Overrides = None,
    calibration: FileName | None = None,
    sheet: str | None = None,
    run_geo: bool = False,
) -> Result:
    """Which rig parameters explain my readings? Write the updated scenario with the result's `save`."""
    from twin._studies.identify import identify

    names = [unknown] if isinstance(unknown, str) else unknown
    return Result(identify(_load(scenario, set, **_fitting(None, None, sheet)), readings, names, calibration, run_geo))


def joint(
    scenario: Scenario,
    uniform: Table,
    jointed: Table,
    *,
    joints: int = 1,
    width: str = "0 mm",
    alike: str = "1 %",
    set: Overrides = None,
    calibration: FileName | None = None,
    sheet: str | None = None,
) -> Result:
    """How much heat does a joint lose? From tests of a uniform specimen and of one with joints (C335 4.4)."""
    from twin._studies.joint import Wishes, joint

    loaded = _load(scenario, set, **_fitting(None, None, sheet))
    return Result(joint(loaded, (uniform, jointed), Wishes(joints, width, alike), calibration))


def fit(
    table: Table | Sequence[Table],
    *,
    powers: str | Sequence[float] | None = None,
    at: str | Sequence[str] | None = None,
    form: str | None = None,
    knots: Sequence[str] | None = None,
    limits: Mapping[str, str] | None = None,
    weights: str | None = None,
    sheet: str | None = None,
    scenario: Scenario | None = None,
    set: Overrides = None,
    monte_carlo: int = 0,
    seed: int = 0,
) -> Result:
    """C1045 alone, of one table or a list. `limits` maps a temperature to the most that k may be there."""
    from twin._studies.fit import fit

    maxima = [{"temperature": t, "maximum": k} for t, k in limits.items()] if limits else None
    shape = {"fit__form": form, "fit__knots": list(knots) if knots else None}
    loaded = _load(scenario, set, **_fitting(powers, at, sheet), **shape, fit__limits=maxima, fit__weights=weights)
    tables = [table] if isinstance(table, str) or not isinstance(table, Sequence) else table
    return Result(fit(loaded, tables, _budgeting(True, monte_carlo, seed, 1, None)))


def heat_loss(
    scenario: Scenario,
    *,
    set: Overrides = None,
    thicknesses: Series | None = None,
    layer: int | None = None,
    max_surface: str | None = None,
    min_surface: str | None = None,
    max_loss: str | None = None,
    above_dew_point: bool = False,
    arrays: Mapping[str, Any] | None = None,
) -> Result:
    """C680 alone. `arrays` maps dotted paths to arrays of SI values, which are solved all at once."""
    from twin._studies.heat_loss import Wishes, heat_loss

    wishes = Wishes(thicknesses, layer, max_surface, min_surface, max_loss, above_dew_point)
    return Result(heat_loss(_load(scenario, set), wishes, arrays))


def new(name: str | None = None, folder: FileName = ".") -> Result:
    """List the shipped examples, or write one into a folder."""
    from twin._studies.new import new

    return Result(new(name, Path(folder)))


def materials(name: str | None = None) -> Result:
    """List the material library, or describe one material."""
    from twin._studies.materials import materials

    return Result(materials(name))


def mesh(scenario: Scenario, *, set: Overrides = None) -> Result:
    """A built-in rig as rig.geo, rig.msh and custom.toml, which the result's `write` puts in a folder."""
    from twin._studies.mesh import mesh

    return Result(mesh(_load(scenario, set)))


def verify(only: str | Sequence[str] = ()) -> Result:
    """Hold the installed product against exact solutions, benchmarks and other programs."""
    from twin._studies.verify import verify

    return Result(verify([only] if isinstance(only, str) else only))


def doctor() -> Result:
    """Check the installation, and name the remedy for whatever is missing."""
    from twin._reports.figures.solids import renders
    from twin._studies.doctor import doctor

    return Result(doctor(renders))


def load_result(path: FileName) -> Result:
    """Open a stored result.json. It has all the numbers, but no field to draw."""
    from twin._engine.outcome import read_outcome

    return Result(read_outcome(Path(path)))
