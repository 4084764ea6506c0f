"""The figures of docs/performance.md, as rows of its table. Name some parts to run those alone."""

import json
import sys
import tempfile
from pathlib import Path

import inputs
import page
from timing import HERE, TWIN, release, row, side_by_side, timed

RIG, EXAMPLES = HERE / "flat-cap.toml", HERE.parent / "scenarios"
NGSOLVE = [HERE.parent / ".venv-bench" / "bin" / "python", HERE / "ngsolve_peer.py"]
UNIFORM = 0.0004  # metres: the tutorial's mesh, fine enough for 1e-5


def sweep(count: int, jobs: int = 1) -> list[object]:
    return [TWIN, "sweep", RIG, "--vary", f"apparatus.end_cap.thickness=30 mm:150 mm:{count}", "--jobs", jobs, "--json"]


def worst(found: list[float], reference: list[float]) -> float:
    step = (len(found) - 1) // (len(reference) - 1)
    return max(abs(a - b) for a, b in zip(found[::step], reference, strict=True))


def compare(what: str, first: list[object], second: list[object], rounds: int = 3) -> None:
    one, other = side_by_side(first, second, rounds=rounds)
    detail = "; ".join(f"{own.seconds:.1f} s, {own.megabytes:.0f} MB" for own in (one, other))
    row(what, one.seconds / other.seconds, detail)


def designs(folder: Path) -> None:
    tuned = json.loads(timed([*NGSOLVE, 8]).output)  # every 57th of the 400
    ours, theirs = side_by_side(sweep(400), [*NGSOLVE, 400, *tuned["setting"]])
    errors = [case["error"] for case in json.loads(ours.output)["cases"]]
    misses = [worst(found, tuned["reference"]) for found in (errors, json.loads(theirs.output))]
    detail = f"{ours.seconds:.1f} s, off by {misses[0]:.1e}; {theirs.seconds:.1f} s, off by {misses[1]:.1e}"
    row(f"400 designs, over NGSolve at {tuned['setting']}", ours.seconds / theirs.seconds, detail)


def tutorial(folder: Path) -> None:
    ours, peer = side_by_side(sweep(400))[0], timed([sys.executable, HERE / "dolfinx_peer.py", 2, UNIFORM])
    theirs, reference = json.loads(peer.output), json.loads(timed([*NGSOLVE, 2, 8, 8, 0.02]).output)
    each = theirs["seconds"] / 2
    detail = f"{ours.seconds / 0.4:.1f} ms; {each:.0f} s, off by {worst(theirs['errors'], reference):.1e}"
    row("a design, over tutorial-style DOLFINx", ours.seconds / 400 / each, detail)


def budget(folder: Path) -> None:
    line = [TWIN, "correct", EXAMPLES / "calculated-end.toml", "--json"]
    compare("five-run `correct` with its budget, over without", line, [*line, "--no-uncertainty"])


def squares(folder: Path) -> None:
    plate, script = HERE / "square-hot-plate.toml", [NGSOLVE[0], HERE / "ngsolve_square.py"]
    line = [TWIN, "simulate", plate, "--json"]
    for mesher in ("netgen", "bricks"):
        tuned = json.loads(timed([*script, mesher]).output)
        ours, theirs = side_by_side([*line, "--no-uncertainty"], [*script, mesher, *tuned["setting"]])
        misses = [abs(own - tuned["reference"]) for own in (json.loads(ours.output)["error"], float(theirs.output))]
        detail = f"{ours.seconds:.1f} s, off by {misses[0]:.0e}; {theirs.seconds:.1f} s, off by {misses[1]:.0e}"
        row(
            f"a square hot plate, over NGSolve with {mesher} at {tuned['setting']}",
            ours.seconds / theirs.seconds,
            detail,
        )
    ring = ["--set", 'apparatus.edge.insulation={material="foam",thickness="30 mm"}']
    ring += ["--set", "materials.foam.conductivity=0.03 W/m/K"]
    for what, more in (("a square hot plate", []), ("the same with a ring", ring)):
        compare(f"{what}, over the first release", [*line, *more], [*release(folder), *line[1:], *more], rounds=2)
    compare(
        "three-run `correct` of it with its budget, over `simulate`",
        [TWIN, "correct", plate, inputs.plate_runs(folder)],
        line,
    )


def shapes(folder: Path) -> None:
    oblong, panel = ([TWIN, "simulate", EXAMPLES / f"{name}.toml"] for name in ("meter-rectangle", "vacuum-panel"))
    square = ["apparatus.shape=square", "apparatus.plate_size=300 mm", "apparatus.metering_size=100 mm"]
    compare(
        "a rectangular meter, over a square one",
        oblong,
        [*oblong, *(part for own in square for part in ("--set", own))],
    )
    compare("a wrapped round panel, over a bare one", panel, [*panel, "--set", "specimen.wrapper={}"])


def reports(folder: Path) -> None:
    for name in ("calculated-end", "meter-300"):
        line = [TWIN, "correct", EXAMPLES / f"{name}.toml"]
        compare(f"`correct --out` of {name}, over `correct`", [*line, "--out", folder / name], line)


def jobs(folder: Path) -> None:
    one, two = side_by_side(sweep(10_000), sweep(10_000, 2), rounds=1, cores=2)
    row(
        "10,000 designs: two jobs on two cores, over one",
        two.seconds / one.seconds,
        f"{two.seconds:.0f} s; {one.seconds:.0f} s",
    )
    long, short = (timed([*sweep(count), "--out", folder / str(count)]) for count in (20_000, 500))
    detail = f"{long.megabytes:.0f} MB; {short.megabytes:.0f} MB"
    row("memory of 20,000 designs with `--out`, over 500", long.megabytes / short.megabytes, detail)


def thickness(folder: Path) -> None:
    meter = EXAMPLES / "meter-300.toml"
    compare(
        "a square meter's `thickness`, over its `simulate`",
        [TWIN, "thickness", meter],
        [TWIN, "simulate", meter, "--no-uncertainty"],
    )


def verdicts(folder: Path) -> None:
    for rig in (EXAMPLES / "short-guards.toml", HERE / "drooping-guards.toml"):
        compare(
            f"`validate` of {rig.stem}, over the first release's",
            [TWIN, "validate", rig],
            [*release(folder), "validate", rig],
        )
    meter, plate = (
        [EXAMPLES / "meter-round.toml", "--set", 'envelope.specimen.thickness=["25 mm","200 mm"]'],
        "apparatus.plate_size",
    )
    sizes = [
        "--vary",
        f"{plate}=200 mm:1500 mm",
        "--vary",
        "apparatus.metering_size=100 mm:190 mm",
        "--minimize",
        plate,
    ]
    compare(
        "a round meter's two-variable `design`, over its `simulate`",
        [TWIN, "design", *meter, *sizes],
        [TWIN, "simulate", *meter],
    )


def settle(folder: Path) -> None:
    capacity = "volumetric_heat_capacity=100 kJ/m^3/K"
    own = {"slow-board": [], "calculated-end": [f"materials.sample.{capacity}", f"materials.cap-board.{capacity}"]}
    own["meter-300"] = [f"materials.sample.{capacity}"]
    own["guarded-end"] = ["specimen.material=wool", "materials.wool.library=mineral-wool", f"materials.wool.{capacity}"]
    for name, settings in own.items():
        rest = [EXAMPLES / f"{name}.toml", "--json", *(part for setting in settings for part in ("--set", setting))]
        compare(f"`settle` of {name}, over its `simulate`", [TWIN, "settle", *rest], [TWIN, "simulate", *rest])


def start(folder: Path) -> None:
    bare = [sys.executable, "-c", "import dolfinx_solver, dolfinx, gmsh"]
    compare("`simulate`, over importing DOLFINx and Gmsh", [TWIN, "simulate", RIG], bare, rounds=5)


def serve(folder: Path) -> None:
    typed, command = page.keystroke_seconds(folder, RIG), side_by_side([TWIN, "simulate", RIG])[0].seconds
    row(
        "a changed number to its error on the page, over `simulate`", typed / command, f"{typed:.3f} s; {command:.2f} s"
    )


def c680(folder: Path) -> None:
    ours, theirs, apart = json.loads(timed([sys.executable, HERE / "c680_peer.py"]).output)
    detail = f"{ours * 1e3:.1f} ms; {theirs * 1e3:.0f} ms; flows within {apart:.2%}"
    row("10,000 C680 cases, over a loop that calls ht", ours / theirs, detail)


def tables(folder: Path) -> None:
    long, short = ([TWIN, "fit", inputs.log(folder, rows)] for rows in (1_000_000, 100_000))
    compare("a log of 1,000,000 rows, over 100,000", long, short, rounds=1)
    many, few = ([TWIN, "correct", RIG, inputs.pipe_runs(folder, count)] for count in (100, 10))
    compare("`correct` of 100 runs, over 10", many, few, rounds=1)


def large(folder: Path) -> None:
    big, small = ([TWIN, "simulate", inputs.cube(folder, cells), "--json"] for cells in (50, 23))
    timed(small)  # compiles the forms
    compare("a custom model of 1,030,301 unknowns, over 103,823", big, small, rounds=1)


def ranks(folder: Path) -> None:
    line, launcher = [TWIN, "simulate", inputs.cube(folder, 50), "--json"], Path(TWIN).with_name("mpiexec")
    one, two = timed(line), timed([launcher, "-n", 2, *line], cores=2)
    row("that model on two ranks, over one", two.seconds / one.seconds, f"{two.seconds:.0f} s; {one.seconds:.0f} s")
    detail = f"{two.megabytes:.0f} MB; {one.megabytes:.0f} MB"
    row("the memory of its largest rank, likewise", two.megabytes / one.megabytes, detail)


if __name__ == "__main__":
    parts = {
        f.__name__: f
        for f in (
            designs,
            squares,
            shapes,
            reports,
            budget,
            jobs,
            thickness,
            verdicts,
            settle,
            start,
            serve,
            c680,
            tables,
            large,
            ranks,
            tutorial,
        )
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
