"""The commands. Each hands its arguments to the Python function of the same name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from twin import _api as api
from twin._cli.session import ANY_CASE, FieldOutput, Output, Overrides, overrides, pairs, run, world
from twin._result import Result
from twin._version import __version__

app = App(
    name="twin",
    version=__version__,
    help_format="plaintext",
    help="A digital twin of heat flow meters, pipe testers and guarded hot plates. Begin with twin serve or twin new.",
    default_parameter=Parameter(negative=(), show_default=False),
)

Scenario = Annotated[Path, Parameter(help="The scenario file (TOML).")]
Readings = Annotated[
    Path | None, Parameter(help="CSV, text, xlsx, xls or FOX file. Default: the scenario's readings key.")
]
Calibration = Annotated[Path | None, Parameter(help="A file from twin calibrate --save.")]
Sheet = Annotated[str | None, Parameter(help="The workbook's sheet.")]
Powers = Annotated[
    str | None, Parameter(help="Powers of kelvin in the C1045 curve, like 0,1,3.", allow_leading_hyphen=True)
]
At = Annotated[
    list[str] | None, Parameter(help="A temperature at which to report k. Repeatable.", allow_leading_hyphen=True)
]
NoBudget = Annotated[bool, Parameter(help="Skip the uncertainty budget.")]
Samples = Annotated[int, Parameter(help="Check the budget with this many quasi-Monte Carlo draws.")]
Seed = Annotated[int, Parameter(help="The seed of those draws. Default: 0.")]
Jobs = Annotated[int | None, Parameter(help="Local processes. Default: as many as repay their start-up.")]
RunGeo = Annotated[bool, Parameter(help="Run a custom rig's .geo script. A script can run shell commands.")]
Signed = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


def _call(function: Callable[..., Result], flags: Mapping[str, Any], **others: object) -> Callable[[], Result]:
    """The function, given each flag that has the name of one of its arguments. `others` are those that differ."""

    def call() -> Result:
        names, shared = inspect.signature(function).parameters, {"uncertainty": not flags.get("no_uncertainty")}
        known = {**flags, **shared, "set": overrides(flags["set"]), **others}
        known["comm"] = world() if "comm" in names else None
        return function(**{name: known[name] for name in names if name in known})

    return call


@app.command(sort_key=2)
def simulate(
    scenario: Scenario,
    /,
    *,
    set: Overrides = None,
    no_uncertainty: NoBudget = False,
    monte_carlo: Samples = 0,
    seed: Seed = 0,
    jobs: Jobs = None,
    run_geo: RunGeo = False,
    output: FieldOutput | None = None,
) -> None:
    """What would this rig read, and how wrong would it be?"""
    run(_call(api.simulate, locals()), output, collective=True)


@app.command(sort_key=1)
def correct(
    scenario: Scenario,
    readings: Readings = None,
    /,
    *,
    set: Overrides = None,
    calibration: Calibration = None,
    powers: Powers = None,
    at: At = None,
    sheet: Sheet = None,
    save: Path | None = None,
    no_uncertainty: NoBudget = False,
    monte_carlo: Samples = 0,
    seed: Seed = 0,
    jobs: Jobs = None,
    run_geo: RunGeo = False,
    output: FieldOutput | None = None,
) -> None:
    """What do my readings mean once corrected?

    Args:
        save: Keep the curve as a material file.
    """
    run(_call(api.correct, locals()), output, save, collective=True)


@app.command(sort_key=3)
def thickness(
    scenario: Scenario,
    /,
    *,
    tolerance: str = "0.5%",
    set: Overrides = None,
    up_to: str | None = None,
    calibrated_at: str | None = None,
    standard: str | None = None,
    conductivities: str | None = None,
    tolerances: str | None = None,
    output: FieldOutput | None = None,
) -> None:
    """How thick a specimen can this meter take?

    Args:
        tolerance: The edge error allowed. Default: 0.5%.
        up_to: The thickest to try. Default: the plate size.
        calibrated_at: Also give the limit after calibrating at this thickness.
        standard: The calibration standard, as a material's name or a conductivity.
        conductivities: Tabulate for these, like "0.02 W/mK; 0.04 W/mK".
        tolerances: Tabulate for these, like "0.2%; 0.5%; 1%".
    """
    run(_call(api.thickness, locals()), output)


@app.command(sort_key=4)
def validate(
    scenario: Scenario, /, *, tolerance: str = "0.5%", set: Overrides = None, output: FieldOutput | None = None
) -> int:
    """Does this design meet the standard, clause by clause?

    Args:
        tolerance: Serves where a clause gives no number. Default: 0.5%.
    """
    result = run(lambda: api.validate(scenario, tolerance=tolerance, set=overrides(set)), output)
    return int(result is not None and bool(result.failed_clauses))


@app.command(sort_key=5)
def size(
    scenario: Scenario,
    /,
    *,
    vary: list[str],
    tolerance: str = "0.5%",
    key: Annotated[str, Parameter(name="--output")] = "error",
    set: Overrides = None,
    run_geo: RunGeo = False,
    output: FieldOutput | None = None,
) -> None:
    """At what value of an input does the error reach a limit?

    Args:
        vary: PATH=LOW:HIGH, like "apparatus.guard_length=20 mm:300 mm".
        tolerance: The limit, in the output's unit. Default: 0.5%.
        key: Any number that simulate gives, by its JSON key. Default: error.
    """
    call = _call(api.size, locals(), vary=pairs("--vary", vary, "PATH=LOW:HIGH"), output=key)
    run(call, output)


@app.command(sort_key=5.1)
def design(
    scenario: Scenario,
    /,
    *,
    vary: list[str],
    minimize: str,
    tolerance: str = "0.5%",
    save: Path | None = None,
    jobs: Jobs = None,
    set: Overrides = None,
    output: FieldOutput | None = None,
) -> int:
    """What is the least rig that passes?

    Args:
        vary: PATH=LOW:HIGH, like "apparatus.guard_length=50 mm:400 mm". Repeatable.
        minimize: One of the varied paths, or an output such as error.
        tolerance: On the total error, and where a clause gives no number. Default: 0.5%.
        save: Write the design as a scenario to this new file.
    """
    result = run(
        _call(api.design, locals(), vary=pairs("--vary", vary, "PATH=LOW:HIGH")), output, save, collective=True
    )
    return int(result is not None and not result.passes)


@app.command(sort_key=6)
def calibrate(
    scenario: Scenario,
    readings: Readings = None,
    /,
    *,
    save: Path | None = None,
    edge_correct: bool = False,
    previous: Path | None = None,
    set: Overrides = None,
    sheet: Sheet = None,
    output: Output | None = None,
) -> None:
    """C518 calibration factors, or a calibrated-end rig's curves.

    Args:
        save: Keep the calibration in this file.
        edge_correct: Take the standard's own edge error out of the factors.
        previous: An earlier calibration, to check the drift against.
    """
    run(_call(api.calibrate, locals()), output, save, solver=edge_correct)


@app.command(sort_key=7)
def sweep(
    scenario: Scenario,
    /,
    *,
    vary: list[str],
    jobs: Jobs = None,
    tolerance: str | None = None,
    settle: bool = False,
    set: Overrides = None,
    run_geo: RunGeo = False,
    output: Output | None = None,
) -> None:
    """How does the result move with the design?

    Args:
        vary: PATH=LOW:HIGH:COUNT, or PATH=A;B;C. Repeat it for a grid.
        tolerance: Mark this error on the figure.
        settle: Also find how long each case takes to settle within the tolerance.
    """
    folder = output.out if output else None
    call = _call(api.sweep, locals(), vary=pairs("--vary", vary, "PATH=LOW:HIGH:COUNT"), resume=folder)
    run(call, output, collective=True)


@app.command(sort_key=8)
def identify(
    scenario: Scenario,
    readings: Readings = None,
    /,
    *,
    unknown: list[str],
    save: Path | None = None,
    set: Overrides = None,
    calibration: Calibration = None,
    sheet: Sheet = None,
    run_geo: RunGeo = False,
    output: FieldOutput | None = None,
) -> None:
    """Which rig parameters explain my readings?

    Args:
        unknown: The path of an input to find. Repeatable.
        save: Write the updated scenario to this new file.
    """
    run(_call(api.identify, locals()), output, save)


@app.command(sort_key=8.1)
def settle(
    scenario: Scenario,
    /,
    *,
    tolerance: str = "0.5%",
    set: Overrides = None,
    run_geo: RunGeo = False,
    output: Output | None = None,
) -> None:
    """How long must I wait?

    Args:
        tolerance: How near its steady value the conductivity must stay. Default: 0.5%.
    """
    run(_call(api.settle, locals()), output)


@app.command(sort_key=8.2)
def forecast(
    scenario: Scenario,
    readings: Readings = None,
    /,
    *,
    tolerance: str = "0.5%",
    set: Overrides = None,
    calibration: Calibration = None,
    sheet: Sheet = None,
    run_geo: RunGeo = False,
    output: Output | None = None,
) -> None:
    """Where will this unfinished test end?

    Args:
        tolerance: For the time that is left. Default: 0.5%.
    """
    run(_call(api.forecast, locals()), output)


@app.command(sort_key=8.3)
def joint(
    scenario: Scenario,
    uniform: Path,
    jointed: Path,
    /,
    *,
    joints: int = 1,
    width: str = "0 mm",
    alike: str = "1%",
    set: Overrides = None,
    calibration: Calibration = None,
    sheet: Sheet = None,
    output: Output | None = None,
) -> None:
    """How much heat does a joint lose?

    Args:
        uniform: The readings of a specimen without joints.
        jointed: Those of one with them, under the same conditions.
        joints: How many lie in the test section. Default: 1.
        width: The length of pipe that each one covers. Default: 0 mm.
        alike: The most that the two specimens differ otherwise. Default: 1%.
    """
    run(_call(api.joint, locals()), output)


@app.command(sort_key=9)
def fit(
    table: list[Path],
    /,
    *,
    powers: Powers = None,
    at: At = None,
    form: Annotated[Literal["powers", "exponential", "piecewise"] | None, ANY_CASE] = None,
    knot: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    limit: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    weights: Annotated[Literal["none", "relative", "uncertainty"] | None, ANY_CASE] = None,
    save: Path | None = None,
    sheet: Sheet = None,
    scenario: Path | None = None,
    set: Overrides = None,
    monte_carlo: Samples = 0,
    seed: Seed = 0,
    output: Output | None = None,
) -> None:
    """C1045 alone: properties and a k(T) curve from a table of tests.

    Args:
        table: CSV, text, xlsx, xls, logger or FOX file. Several files give one curve.
        form: The curve's form. Default: powers.
        knot: A temperature at which a piecewise curve bends. Repeatable.
        limit: A specification limit, like "100 degC=0.05 W/mK". Repeatable.
        weights: Of the least squares. Default: none.
        save: Keep the curve as a material file.
        scenario: A file with [columns], [fit], [uncertainty] or [report].
    """
    call = _call(api.fit, locals(), knots=knot, limits=pairs("--limit", limit, "TEMPERATURE=MAXIMUM"))
    run(call, output, save, solver=False)


@app.command(sort_key=10)
def heat_loss(
    scenario: Scenario,
    /,
    *,
    set: Overrides = None,
    thicknesses: str | None = None,
    max_surface: Signed = None,
    min_surface: Signed = None,
    max_loss: str | None = None,
    above_dew_point: bool = False,
    layer: int | None = None,
    output: Output | None = None,
) -> None:
    """C680 alone: heat loss and surface temperature.

    Args:
        thicknesses: Tabulate for LOW:HIGH:COUNT, or A;B;C.
        max_surface: Find the least thickness that keeps the surface this cool.
        min_surface: Find the least thickness that keeps the surface this warm.
        max_loss: Find the least thickness for this loss or gain.
        above_dew_point: Find the least thickness that keeps the surface dry.
        layer: The layer to vary, from 1 inside. Default: the outermost.
    """
    run(_call(api.heat_loss, locals()), output, solver=False)


@app.command(sort_key=0)
def new(name: str | None = None, folder: Path = Path(), /, *, json: bool = False) -> None:
    """List the examples, or write one with its readings into a folder.

    Args:
        name: An example's name, or a rig type.
        folder: Where to write it. Default: here.
        json: Print JSON.
    """
    run(lambda: api.new(name, folder), Output(json=json), solver=False)


@app.command(sort_key=-1)
def serve(folder: Path = Path(), /, *, port: int | None = None, no_browser: bool = False) -> None:
    """Do the same in a browser, on this machine only.

    Args:
        folder: Where the scenarios, readings and results are. Default: here.
        port: 0 takes a free one. Default: 8335, or a free one if that is taken.
        no_browser: Only print the address.
    """
    from twin._web.server import serve

    serve(folder, port, not no_browser)


@app.command(sort_key=11)
def materials(name: str | None = None, /, *, output: Output | None = None) -> None:
    """List the material library, or describe one material.

    Args:
        name: The material's name.
    """
    run(lambda: api.materials(name), output, solver=False)


@app.command(sort_key=12)
def mesh(scenario: Scenario, /, *, set: Overrides = None, output: FieldOutput | None = None) -> None:
    """Export a built-in rig for Gmsh, to --out or else to SCENARIO-mesh."""
    chosen = output or FieldOutput()
    run(
        lambda: api.mesh(scenario, set=overrides(set)), replace(chosen, out=chosen.out or Path(f"{scenario.stem}-mesh"))
    )


@app.command(sort_key=13)
def verify(*, only: list[str] | None = None, output: Output | None = None) -> int:
    """Check the product against exact solutions and benchmarks.

    Args:
        only: Run one group: exact, convergence, benchmarks, c680 or rigs. Repeatable.
    """
    result = run(lambda: api.verify(only or ()), output)
    return int(result is not None and bool(result.missed))


@app.command(sort_key=14)
def doctor(*, output: Output | None = None) -> int:
    """Check the installation, and name the remedy for what is missing."""
    result = run(api.doctor, output, solver=False)
    return 3 if result is not None and not result.ok else 0
