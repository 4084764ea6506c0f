"""Blind trials: draw a true laboratory within the stated limits, make its readings, reduce them, and count.

    python benchmarks/trials.py [COUNT] [KIND ...]

The limits are the defaults of docs/uncertainty.md, typed again here, and what each scenario states. All is synthetic.
"""

import copy
import math
import multiprocessing
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

import twin
from twin._verification.series import transducer_errors

type Scenario = dict[str, Any]
type Truth = Callable[[float, float], float]  # the mean of k between two temperatures in degC
type Trial = tuple[Any, Truth, list[float]]  # the result, and the true mean k of each run
NOISE = 0.002  # of each run's heat flow. The scenarios state it, but for `published`.


class Draws:
    """One point of a Sobol sequence, spent a coordinate at a time."""

    def __init__(self, point: list[float]) -> None:
        self.left = iter(point)

    def within(self, limit: float) -> float:
        return limit * (2 * next(self.left) - 1)

    def times(self, limit: float) -> float:
        return 1 + self.within(limit)

    def normal(self, size: float) -> float:
        return size * float(ndtri(next(self.left)))


def linear(level: float, rise: float) -> tuple[Scenario, Truth]:
    curve = {
        "polynomial": [level, rise],
        "unit": "W/m/K",
        "temperature_unit": "degC",
        "range": ["-60 degC", "700 degC"],
    }
    return {"conductivity": curve}, lambda hot, cold: level + rise * (hot + cold) / 2


def stated(base: Scenario, flow: str, at: list[float]) -> Scenario:
    fit = {"powers": [0, 1], "report_at": [f"{t} degC" for t in at]}
    return base | {"fit": fit, "uncertainty": {"rest": "defaults", f"readings.{flow}": {"scatter": f"{100 * NOISE} %"}}}


def sized(draw: Draws, *sides: float) -> str | list[str]:
    """A length, or a rectangle's two, each within 0.1 %."""
    found = [f"{side * draw.times(0.001)} mm" for side in sides]
    return found if len(found) > 1 else found[0]


def pipe(draw: Draws, kind: str, folder: Path) -> Trial:
    """No series covers a pipe's ends, so the twin makes these readings."""
    rig: Scenario = {"type": kind.removesuffix("-bracket"), "pipe_diameter": "88.9 mm", "test_length": "600 mm"}
    known: Scenario = {"format": 1, "apparatus": rig, "specimen": {"thickness": "50 mm"}, "accuracy": 1e-4}
    known["conditions"] = {"ambient": "23 degC", "surface": {"convection": "5 W/m^2/K", "emittance": 0.9}}
    if guarded := kind.startswith("guarded"):
        rig |= {"guard_length": "300 mm", "gap_width": "3 mm", "bridge_conductance": "0.3 W/K"}
    else:
        rig["end_cap"] = {
            "material": "board",
            "thickness": "75 mm",
            "cavity_depth": "50 mm" if kind == "calibrated-end" else "0 mm",
        }
        known["materials"] = {"board": {"conductivity": "0.07 W/m/K"}}
    if is_duct := kind == "capped-duct":
        del rig["pipe_diameter"]
        rig |= {"type": "calculated-end", "shape": "rectangle", "pipe_size": ["88.9 mm", "140 mm"]}
        known["accuracy"] = 1e-3
    true = copy.deepcopy(known)
    gain, size, cap = draw.times(0.005), 50 + draw.within(0.005 * 94.45), 0.07 * (1 + draw.normal(0.05))
    guard, errors = draw.within(0.1), [draw.within(0.1) for _ in range(3)]
    sample, truth = linear(0.035 * draw.times(0.2), 1.5e-4 * draw.times(0.3))
    true["apparatus"] |= {"pipe_size": sized(draw, 88.9, 140)} if is_duct else {"pipe_diameter": sized(draw, 88.9)}
    true["apparatus"]["test_length"] = sized(draw, 600)
    true["specimen"] = {"thickness": f"{size} mm", "material": "sample"}
    true["materials"] = {"sample": sample, "board": {"conductivity": f"{cap} W/m/K"}}
    true["conditions"]["surface"]["scale"] = draw.times(0.25)
    if guarded:
        true["apparatus"]["bridge_conductance"] = f"{0.3 * draw.times(0.9 if 'bracket' in kind else 0.25)} W/K"
    else:
        true["apparatus"]["end_cap"]["thickness"] = f"{75 * draw.times(0.02)} mm"
    plan = [(80, 0.2), (160, 0.2), (240, 0.2), (320, 0.2)] + [(321, -1.0)] * ("bracket" in kind)
    plan[3] = (320, 1.0) if "bracket" in kind else plan[3]
    rows, caps, means = [], [], []
    for hot, offset in plan:
        settings = {"conditions.pipe": f"{hot} degC"} | (
            {"conditions.guard_offset": f"{offset + guard} K"} if guarded else {}
        )
        run = twin.simulate(true, set=settings, uncertainty=False)
        faces = np.array([hot, run.surface_temperature_K - 273.15, 23]) + errors
        rows.append([*faces, run.power_W * gain * (1 + draw.normal(NOISE)), offset])
        means.append(run.conductivity_true_W_mK)
        if kind == "calibrated-end":
            caps.append([faces[0], faces[2], run.calibrator_power_W * gain * (1 + draw.normal(NOISE))])
    names = ["pipe (C)", "surface (C)", "ambient (C)", "power (W)", *["guard_offset (K)"] * guarded]
    if caps:
        twin.calibrate(known, table(["pipe (C)", "ambient (C)", "power (W)"], caps)).save(folder / "caps.json")
        known["calibration"] = str(folder / "caps.json")
    return twin.correct(stated(known, "power", [40, 150, 310]), table(names, rows)), truth, means


def table(names: list[str], rows: list[list[float]]) -> dict[str, list[float]]:
    return {name: [float(row[i]) for row in rows] for i, name in enumerate(names)}


def plates(kind: str, **more: Any) -> Scenario:
    rig = {"type": kind, "shape": "circle", "plate_size": "300 mm", "metering_size": "100 mm", **more}
    rig["edge"] = {"conductance": "3 W/m^2/K"}
    return {
        "format": 1,
        "accuracy": 1e-4,
        "apparatus": rig,
        "conditions": {"ambient": "23 degC", "ambient_tolerance": "2 K"},
    }


def meter(draw: Draws, kind: str, folder: Path) -> Trial:
    """A thick specimen in a room that is not logged, by the exact series. That needs a constant k."""
    known, k = plates("heat-flow-meter", transducers=["hot"]), 0.04 * draw.times(0.2)
    room, certificate, edge = 23 + draw.within(2), 0.033 * (1 + draw.normal(0.01)), 3 * draw.times(0.25)
    gain, size, errors = draw.times(0.005), draw.times(0.005), (draw.within(0.1), draw.within(0.1))

    def flux(mean: float, k: float, thickness: float, ambient: float) -> float:
        error = transducer_errors("circle", 0.3, 0.1, thickness, k, 1, edge, mean + 11, mean - 11, ambient)["hot"]
        return k * 22 / thickness * (1 + error) * (1 + draw.normal(NOISE))

    means, signal, volts = [16, 21, 26, 31], "hot_flux (W/m2)", 1.0
    if kind == "calibrated-meter":
        signal, volts, then = "output (uV)", 150.0, 23 + draw.within(2)
        known["apparatus"]["calibration_standard"] = "standard"
        known["materials"] = {"standard": {"conductivity": "0.033 W/m/K", "uncertainty": "1 %"}}
        runs = [[t + 11, t - 11, 75, volts * flux(t, certificate, 0.075, then)] for t in (14, 14, 24, 24, 34, 34)]
        twin.calibrate(known, table(["hot (C)", "cold (C)", "thickness (mm)", signal], runs)).save(
            folder / "meter.json"
        )
        known["calibration"] = str(folder / "meter.json")
    rows = [[t + 11 + errors[0], t - 11 + errors[1], 100 * size, volts * gain * flux(t, k, 0.1, room)] for t in means]
    readings = table(["hot (C)", "cold (C)", "thickness (mm)", signal], rows)
    return twin.correct(stated(known, "flux", [8, 24, 40]), readings), lambda *_: k, [k] * len(rows)


def hot_plate(draw: Draws, kind: str, folder: Path) -> Trial:
    known = plates("guarded-hot-plate", sides=2, gap_width="2 mm", bridge_conductance="0.2 W/K")
    if is_oblong := kind.startswith("rectangular"):
        sizes = {"plate_size": ["300 mm", "400 mm"], "metering_size": ["100 mm", "200 mm"]}
        known |= {"accuracy": 1e-3, "apparatus": known["apparatus"] | sizes | {"shape": "rectangle"}}
    true, guard, gain, size = copy.deepcopy(known), draw.within(0.02), draw.times(0.005), draw.times(0.005)
    errors, (sample, truth) = (draw.within(0.1), draw.within(0.1)), linear(0.033 * draw.times(0.2), 1.2e-4)
    true["conditions"] = {"ambient": f"{23 + draw.within(2)} degC", "guard_offset": f"{guard} K"}
    true["apparatus"] |= {
        "bridge_conductance": f"{0.2 * draw.times(0.25)} W/K",
        "metering_size": sized(draw, 100, 200) if is_oblong else sized(draw, 100),
    }
    true["apparatus"]["edge"]["conductance"] = f"{3 * draw.times(0.25)} W/m^2/K"
    true |= {"specimen": {"material": "sample", "thickness": "60 mm"}, "materials": {"sample": sample}}
    rows, means = [], [15, 25, 35, 45]
    for t in means:
        run = twin.simulate(
            true, set={"conditions.hot": f"{t + 11} degC", "conditions.cold": f"{t - 11} degC"}, uncertainty=False
        )
        rows.append([t + 11 + errors[0], t - 11 + errors[1], 60 * size, run.power_W * gain * (1 + draw.normal(NOISE))])
    readings = table(["hot (C)", "cold (C)", "thickness (mm)", "power (W)"], rows)
    return twin.correct(stated(known, "power", [8, 30, 52]), readings), truth, [truth(t, t) for t in means]


def panel(draw: Draws, kind: str, folder: Path) -> Trial:
    """A foil-wrapped vacuum panel between rubber sheets, read from the twin."""
    known = plates("heat-flow-meter", transducers=["hot"], contact_layer={"material": "rubber", "thickness": "5 mm"})
    known["specimen"] = {"wrapper": {"material": "foil", "thickness": "0.03 mm"}}
    known["materials"] = {"foil": {"conductivity": "200 W/m/K"}, "rubber": {"conductivity": "0.15 W/m/K"}}
    true, gain, size = copy.deepcopy(known), draw.times(0.005), draw.times(0.005)
    errors, (sample, truth) = (draw.within(0.1), draw.within(0.1)), linear(0.004 * draw.times(0.2), 1e-5)
    true["conditions"] = {"ambient": f"{23 + draw.within(2)} degC"}
    true["apparatus"]["edge"]["conductance"] = f"{3 * draw.times(0.25)} W/m^2/K"
    true["apparatus"]["contact_layer"]["thickness"] = f"{5 * draw.times(0.02)} mm"
    true["specimen"] |= {"material": "sample", "thickness": "25 mm"}
    true["specimen"]["wrapper"]["thickness"] = f"{0.03 * draw.times(0.02)} mm"
    true["materials"] = {
        "sample": sample,
        "foil": {"conductivity": f"{200 * (1 + draw.normal(0.05))} W/m/K"},
        "rubber": {"conductivity": f"{0.15 * (1 + draw.normal(0.05))} W/m/K"},
    }
    rows, means = [], [15, 22, 29, 36]
    for t in means:
        faces = {"conditions.hot": f"{t + 11} degC", "conditions.cold": f"{t - 11} degC"}
        flux = twin.simulate(true, set=faces, uncertainty=False).transducers["hot"].flux_W_m2
        rows.append([t + 11 + errors[0], t - 11 + errors[1], 25 * size, flux * gain * (1 + draw.normal(NOISE))])
    readings = table(["hot (C)", "cold (C)", "thickness (mm)", "hot_flux (W/m2)"], rows)

    def centre(hot: float, cold: float) -> float:
        return truth(hot, cold) * 25 / 24.94  # over the whole thickness, to which the foil adds no resistance

    return twin.correct(stated(known, "flux", [8, 25, 44]), readings), centre, [centre(t, t) for t in means]


def published(draw: Draws, kind: str, folder: Path) -> Trial:
    """Nothing is stated, so the band rests on the residuals of runs whose k spans a factor of four."""
    truth, means = linear(0.03, 2e-4)[1], np.linspace(20, 500, 8)
    noise = [draw.normal(0.003) * (truth(t, t) if kind == "growing-scatter" else 0.08) for t in means]
    rows = [[t + 10, t - 10, truth(t, t) + error] for t, error in zip(means, noise, strict=True)]
    return (
        twin.fit(
            table(["hot (C)", "cold (C)", "k (W/mK)"], rows), powers="0,1", at=["20 degC", "260 degC", "500 degC"]
        ),
        truth,
        [],
    )


KINDS = {
    **dict.fromkeys(("calculated-end", "calibrated-end", "guarded-end", "guarded-end-bracket", "capped-duct"), pipe),
    **dict.fromkeys(("meter", "calibrated-meter"), meter),
    **dict.fromkeys(("hot-plate", "rectangular-hot-plate"), hot_plate),
    "wrapped-panel": panel,
    **dict.fromkeys(("growing-scatter", "equal-scatter"), published),
}
SHARES = {"growing-scatter": 16, "equal-scatter": 16, "wrapped-panel": 0.5}  # of the count, by what a trial costs
SHARES |= {"rectangular-hot-plate": 0.25, "capped-duct": 0.25}


def trial(kind: str, point: list[float]) -> dict[str, list[tuple[float, float, float]]]:
    """For the runs and three points of the curve: each error, with its standard uncertainty and 95 % half-width."""
    with tempfile.TemporaryDirectory() as folder:
        result, truth, means = KINDS[kind](Draws(point), kind, Path(folder))
    found = {
        "runs": [
            (run.conductivity_W_mK / k - 1, run.uncertainty.combined / k, run.uncertainty.interval_95 / k)
            for run, k in zip(result.runs, means, strict=False)
        ]
    }
    for name, value in zip(("cold end", "middle", "hot end"), result.fit["values"], strict=True):
        k = truth(value.temperature_K - 273.15, value.temperature_K - 273.15)
        found[name] = [
            (value.conductivity_W_mK / k - 1, value.conductivity_uncertainty_W_mK / k, value.interval_95_W_mK / k)
        ]
    return found


def figures(kind: str, count: int, starmap: Any = None) -> Iterator[tuple[str, float, float, float]]:
    """How often U and the interval by t held the truth; and the error's RMS over that of u."""
    points = qmc.Sobol(32, rng=1).random_base2(math.ceil(math.log2(count))).tolist()
    jobs = [(kind, point) for point in points]
    trials = starmap(trial, jobs) if starmap else [trial(*job) for job in jobs]
    for name in [name for name, own in trials[0].items() if own]:
        error, standard, interval = np.abs([row for own in trials for row in own[name]]).T
        ratio = np.linalg.norm(error) / np.linalg.norm(standard)
        yield name, float(np.mean(error <= 2 * standard)), float(np.mean(error <= interval)), float(ratio)


if __name__ == "__main__":
    count, kinds = int(sys.argv[1]) if sys.argv[1:] else 128, sys.argv[2:] or list(KINDS)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for kind in kinds:
            found = figures(kind, max(2, int(count * SHARES.get(kind, 1))), pool.starmap)
            cells = (f"{name} {100 * held:.0f} / {100 * by_t:.0f} %, {ratio:.2f}" for name, held, by_t, ratio in found)
            print(f"{kind:20}", " | ".join(cells), flush=True)
