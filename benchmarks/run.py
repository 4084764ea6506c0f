"""The figures of docs/performance.md, as rows of its table. Name some parts to run those alone."""

import json
import sys
import tempfile
from pathlib import Path

import inputs
from timing import HERE, TWIN, release, row, side_by_side, timed

RIG, EXAMPLES = HERE / "flat-cap.toml", HERE.parent / "scenarios"
NGSOLVE = [HERE.parent / ".venv-bench" / "bin" / "python", HERE / "ngsolve_peer.py"]
UNIFORM = 0.0004  # metres: the tutorial's mesh, fine enough for 1e-5


def sweep(count: int, jobs: int = 1) -> list[object]:
    return [TWIN, "sweep", RIG, "--vary", f"apparatus.end_cap.thickness=30 mm:150 mm:{count}", "--jobs", jobs, "--json"]


def worst(found: list[float], reference: list[float]) -> float:
    step = (len(found) - 1) // (len(reference) - 1)
    return max(abs(a - b) for a, b in zip(found[::step], reference, strict=True))


def designs(folder: Path) -> None:
    tuned = json.loads(timed([*NGSOLVE, 8]).output)  # every 57th of the 400
    ours, theirs = side_by_side(sweep(400), [*NGSOLVE, 400, *tuned["setting"]])
    errors = [case["error"] for case in json.loads(ours.output)["cases"]]
    misses = [worst(found, tuned["reference"]) for found in (errors, json.loads(theirs.output))]
    detail = f"{ours.seconds:.1f} s, off by {misses[0]:.1e}; {theirs.seconds:.1f} s, off by {misses[1]:.1e}"
    row(f"400 designs, over NGSolve at {tuned['setting']}", ours.seconds / theirs.seconds, "0.5; goal 0.1", detail)


def tutorial(folder: Path) -> None:
    ours, peer = side_by_side(sweep(400))[0], timed([sys.executable, HERE / "dolfinx_peer.py", 2, UNIFORM])
    theirs, reference = json.loads(peer.output), json.loads(timed([*NGSOLVE, 2, 8, 8, 0.02]).output)
    each = theirs["seconds"] / 2
    detail = f"{ours.seconds / 0.4:.1f} ms; {each:.0f} s, off by {worst(theirs['errors'], reference):.1e}"
    row("a design, over tutorial-style DOLFINx", ours.seconds / 400 / each, "", detail)


def budget(folder: Path) -> None:
    line = [TWIN, "correct", EXAMPLES / "calculated-end.toml", "--json"]
    full, bare = side_by_side(line, [*line, "--no-uncertainty"])
    detail = f"{full.seconds:.1f} s; {bare.seconds:.1f} s"
    row("five-run `correct` with its budget, over without", full.seconds / bare.seconds, "3", detail)


def jobs(folder: Path) -> None:
    one, two = side_by_side(sweep(5000), sweep(5000, 2), rounds=1, cores=2)
    short = timed(sweep(500))
    detail = f"{one.seconds:.0f} s; {two.seconds:.0f} s"
    row("5,000 designs: one job, over two", one.seconds / two.seconds, "at least 1.6", detail)
    detail = f"{one.megabytes:.0f} MB; {short.megabytes:.0f} MB"
    row("memory of 5,000 designs, over 500", one.megabytes / short.megabytes, "flat", detail)


def thickness(folder: Path) -> None:
    meter = EXAMPLES / "meter-300.toml"
    limit, one = side_by_side([TWIN, "thickness", meter], [TWIN, "simulate", meter, "--no-uncertainty"])
    detail = f"{limit.seconds:.1f} s, {limit.megabytes:.0f} MB; {one.seconds:.1f} s"
    row("a square meter's `thickness`, over its `simulate`", limit.seconds / one.seconds, "10, and 1 GB", detail)


def verdicts(folder: Path) -> None:
    for rig in (EXAMPLES / "short-guards.toml", HERE / "drooping-guards.toml"):
        now, then = side_by_side([TWIN, "validate", rig], [*release(folder), "validate", rig])
        detail = f"{now.seconds:.1f} s; {then.seconds:.1f} s"
        row(f"`validate` of {rig.stem}, over the first release's corners", now.seconds / then.seconds, "3", detail)
    meter, plate = (
        [EXAMPLES / "meter-round.toml", "--set", 'envelope.specimen.thickness=["25 mm","200 mm"]'],
        "apparatus.plate_size",
    )
    sizes = ["--vary", f"{plate}=200 mm:1500 mm", "--vary", "apparatus.metering_size=100 mm:190 mm"]
    found, one = side_by_side([TWIN, "design", *meter, *sizes, "--minimize", plate], [TWIN, "simulate", *meter])
    detail = f"{found.seconds:.1f} s; {one.seconds:.1f} s"
    row("a round meter's two-variable `design`, over its `simulate`", found.seconds / one.seconds, "20", detail)


def settle(folder: Path) -> None:
    capacity = "volumetric_heat_capacity=100 kJ/m^3/K"
    own = {"slow-board": [], "calculated-end": [f"materials.sample.{capacity}", f"materials.cap-board.{capacity}"]}
    own["meter-300"] = [f"materials.sample.{capacity}"]
    own["guarded-end"] = ["specimen.material=wool", "materials.wool.library=mineral-wool", f"materials.wool.{capacity}"]
    for name, settings in own.items():
        rest = [EXAMPLES / f"{name}.toml", "--json", *(part for setting in settings for part in ("--set", setting))]
        in_time, steady = side_by_side([TWIN, "settle", *rest], [TWIN, "simulate", *rest])
        detail = f"{in_time.seconds:.1f} s, {in_time.megabytes:.0f} MB; {steady.seconds:.1f} s"
        row(f"`settle` of {name}, over its `simulate`", in_time.seconds / steady.seconds, "4", detail)


def start(folder: Path) -> None:
    ours, bare = side_by_side(
        [TWIN, "simulate", RIG], [sys.executable, "-c", "import dolfinx_solver, dolfinx, gmsh"], rounds=5
    )
    detail = f"{ours.seconds:.2f} s; {bare.seconds:.2f} s"
    row("`simulate`, over importing DOLFINx and Gmsh", ours.seconds / bare.seconds, "3.5", detail)


def c680(folder: Path) -> None:
    ours, theirs, apart = json.loads(timed([sys.executable, HERE / "c680_peer.py"]).output)
    detail = f"{theirs * 1e3:.0f} ms; {ours * 1e3:.1f} ms; flows within {apart:.2%}"
    row("10,000 C680 cases: a loop over ht, over ours", theirs / ours, "at least 20", detail)


def _growth(what: str, job: float, lines: list[list[object]], rounds: int) -> None:
    small, large = side_by_side(*lines, rounds=rounds)
    detail = f"{large.seconds:.1f} s, {large.megabytes:.0f} MB; {small.seconds:.1f} s, {small.megabytes:.0f} MB"
    row(what, large.seconds / small.seconds, f"about {job:.3g}", detail)


def tables(folder: Path) -> None:
    logs = [[TWIN, "fit", inputs.log(folder, rows)] for rows in (100_000, 1_000_000)]
    _growth("a log of 1,000,000 rows, over 100,000", 10, logs, 1)
    runs = [[TWIN, "correct", RIG, inputs.pipe_runs(folder, count)] for count in (10, 100)]
    _growth("`correct` of 100 runs, over 10", 10, runs, 1)


def large(folder: Path) -> None:
    lines = [[TWIN, "simulate", inputs.cube(folder, cells), "--json"] for cells in (23, 50)]
    timed(lines[0])  # compiles the forms
    _growth("a custom model of 1,030,301 unknowns, over 103,823", 1_030_301 / 103_823, lines, 1)


if __name__ == "__main__":
    parts = {
        f.__name__: f
        for f in (designs, budget, jobs, thickness, verdicts, settle, start, c680, tables, large, tutorial)
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
