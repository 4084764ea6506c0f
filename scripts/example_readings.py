"""Write the examples' synthetic readings: the twin's own output, rounded as an instrument would show it."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

import twin

FOLDER = Path(__file__).parents[1] / "scenarios"
FACTOR = 9.25  # W/m2 per mV, of the invented transducer


def simulated(name, **settings):
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    return twin.simulate(FOLDER / f"{name}.toml", set=settings, uncertainty=False)


def write(name, header, rows):
    lines = ["# Synthetic readings: computed by insulation-twin, not measured.", header, *rows]
    (FOLDER / f"{name}.csv").write_text("\n".join(lines) + "\n")


def pipe_rows(name, temperatures, ambient, offsets=None):
    for i, pipe in enumerate(temperatures):
        guard = {"conditions__guard_offset": f"{offsets[i]} K"} if offsets else {}
        run = simulated(name, conditions__pipe=f"{pipe} degC", **guard)
        row = f"{pipe:.2f},{run.surface_temperature_K - 273.15:.2f},{ambient:.2f},{run.power_W:.2f}"
        yield row + (f",{offsets[i]:.2f}" if offsets else "")


def slow_log():
    """The first five hours, with 0.2 % of noise."""
    approach, minutes = twin.settle(FOLDER / "slow-board.toml").approach, np.arange(10, 301, 5)
    excess = CubicSpline(approach.times_s, approach.deviations["indicated conductivity"])(60 * minutes)
    flux = simulated("slow-board").flux_W_m2 * (1 + excess + np.random.default_rng(1).normal(0, 0.002, len(minutes)))
    return [f"{t},45.00,23.00,23.0,{q:.3f}" for t, q in zip(minutes, flux, strict=True)]


def plate_runs(name, cases, **settings):
    for hot, cold, ambient, thickness in cases:
        temperatures = {
            f"conditions__{k}": f"{t} degC"
            for k, t in zip(("hot", "cold", "ambient"), (hot, cold, ambient), strict=True)
        }
        run = simulated(name, specimen__thickness=f"{thickness} mm", **temperatures, **settings)
        yield f"{hot:.2f},{cold:.2f},{ambient:.2f},{thickness:.1f}", run


def main():
    pipes = "pipe (degC),surface (degC),ambient (degC),power (W)"
    write("calculated-end", pipes, pipe_rows("calculated-end", (100, 200, 300, 400, 500), 23))
    write("calibrated-end", pipes, pipe_rows("calibrated-end", (100, 180, 260, 340), 24))
    write("tapered-cap", pipes, pipe_rows("tapered-cap", (100, 180, 260, 340), 24))
    guarded = pipe_rows("guarded-end", (100, 200, 300, 300), 24, (0.4, -0.3, 1.5, -1.5))
    write("guarded-end", pipes + ",guard_offset (K)", guarded)
    joint = [(t, simulated("guarded-end", conditions__pipe=f"{t} degC")) for t in (101, 199)]
    rows = [
        f"{t:.2f},{r.surface_temperature_K - 273.15:.2f},24.00,{r.power_W + 0.012 * (t - 24):.2f},0.00"
        for t, r in joint
    ]
    write("guarded-end.jointed", pipes + ",guard_offset (K)", rows)
    write("duct", pipes, pipe_rows("duct", (80, 130, 180, 230, 280), 24))
    caps = [(t, simulated("calibrated-end", conditions__pipe=f"{t} degC")) for t in (80, 170, 260, 350)]
    rows = [f"{t:.2f},24.00,{run.calibrator_power_W:.3f}" for t, run in caps]
    write("calibrated-end.calibrator", "pipe (degC),ambient (degC),power (W)", rows)

    plates = "hot (degC),cold (degC),ambient (degC),thickness (mm)"
    runs = plate_runs("meter-300", [(35, 13, 22, 50), (35, 13, 22, 120), (35, 13, 21, 150)])
    rows = [f"{start},{r.transducers.hot.flux_W_m2:.4f},{r.transducers.cold.flux_W_m2:.4f}" for start, r in runs]
    write("meter-300", plates + ",hot_flux (W/m^2),cold_flux (W/m^2)", rows)
    runs = plate_runs("meter-600", [(35, 13, 22, 150), (35, 13, 21, 250)])
    write("meter-600", plates + ",hot_flux (W/m^2)", [f"{start},{r.flux_W_m2:.4f}" for start, r in runs])
    runs = plate_runs("meter-round", [(35, 13, 21, 50), (35, 13, 21, 100), (35, 13, 28, 120), (35, 13, 20, 120)])
    write("meter-round", plates + ",output (mV)", [f"{start},{r.flux_W_m2 / FACTOR:.4f}" for start, r in runs])
    runs = plate_runs(
        "meter-round", [(30, 8, 22, 25), (35, 13, 22, 25), (40, 18, 22, 25)], specimen__material="srm-1450d"
    )
    rows = [f"{start},{r.flux_W_m2 / FACTOR:.4f},{r.conductivity_true_W_mK:.6f}" for start, r in runs]
    write("meter-round.standard", plates + ",output (mV),conductivity (W/m/K)", rows)
    runs = plate_runs(
        "guarded-hot-plate", [(30, 8, 23, 50), (45, 23, 23, 50), (60, 38, 23, 50)], conditions__guard_offset="0.01 K"
    )
    write("guarded-hot-plate", plates + ",power (W),guard_offset (K)", [f"{s},{r.power_W:.4f},0.01" for s, r in runs])
    contact = {
        "apparatus__contact_layer": {"material": "air", "thickness": "1 mm"},
        "materials__air__conductivity": "0.033 W/m/K",
    }
    runs = plate_runs("meter-rectangle", [(35, 13, 22, size) for size in (25, 50, 75, 100)], **contact)
    write("meter-rectangle", plates + ",hot_flux (W/m^2)", [f"{start},{r.flux_W_m2:.3f}" for start, r in runs])
    ((start, r),) = plate_runs("vacuum-panel", [(35, 13, 23, 25)])
    row = f"{start},{r.transducers.hot.flux_W_m2:.4f},{r.transducers.cold.flux_W_m2:.4f}"
    write("vacuum-panel", plates + ",hot_flux (W/m^2),cold_flux (W/m^2)", [row])
    write("slow-board", "time (min),hot (degC),cold (degC),ambient (degC),hot_flux (W/m^2)", slow_log())


if __name__ == "__main__":
    main()
