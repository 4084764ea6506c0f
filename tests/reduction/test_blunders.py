"""A reading that is wrong, but possible, is named and not averaged away in silence."""

from pathlib import Path

import numpy as np
import pytest
from rigs import FIVE_RUNS, HOT_PLATE, METER, UNKNOWN, changed, mean_k, refusal, warned

import twin
from twin._reports.pages.items import exceptions

HOT = [100, 150, 200, 250, 300, 350, 400]
TESTS = {"hot (C)": HOT, "cold (C)": [30] * 7, "conductivity (W/mK)": [mean_k(hot, 30) for hot in HOT]}
AVERAGED = {"columns": {"hot": {"heading": ["A", "B", "C"], "unit": "degC"}}}


def test_a_loose_thermocouple_is_named():
    def fit(third):
        table = {"A": [200.0], "B": [201.0], "C": [third], "cold (C)": [30], "conductivity (W/mK)": [0.05]}
        return twin.fit(table, scenario=AVERAGED)

    assert not warned(fit(199), "faulty")
    assert warned(fit(25), "line 2: C reads 25 °C against 200.5 °C")
    assert "line 2, column C" in refusal(fit, 9999)


def test_a_run_off_the_curve_is_named_with_its_true_offset():
    assert not warned(twin.fit(TESTS, powers="0,1,2"), "curve of the other")
    for run in (0, 3, 6):
        spoiled = np.array(TESTS["conductivity (W/mK)"]) * np.where(np.arange(7) == run, 1.2, 1)
        result = twin.fit(TESTS | {"conductivity (W/mK)": spoiled}, powers="0,1,2")
        assert warned(result, f"Run {run + 1} lies 20 % above the curve of the other runs")


def test_repeats_that_disagree_and_a_c680_miss_warn():
    twice = {key: [*values, values[2]] for key, values in FIVE_RUNS.items()}
    assert not warned(twin.correct(UNKNOWN, twice, uncertainty=False), "same temperatures")
    twice["power (W)"][-1] *= 1.15
    result = twin.correct(UNKNOWN, twice, uncertainty=False)
    assert warned(result, "Runs 3 and 6 are at the same temperatures") and warned(result, "C680 check misses run 6")


def log(last_minutes, spoil=None):
    """Set points of 35 and 55 degC. The flux settles with a time constant of 10 minutes."""
    lines = ["time (min),hot (C),cold (C),thickness (mm),flux (W/m2)"]
    for minute in range(200 + last_minutes):
        hot, since = (35, minute) if minute < 200 else (55, minute - 200)
        flux = 9.9e37 if minute == spoil else 1.6 * (hot - 13) * (1 + np.exp(-since / 10))
        lines.append(f"{minute},{hot},13,25,{flux}")
    Path("log.csv").write_text("\n".join(lines))
    return "log.csv"


def test_a_set_point_that_never_settled_is_named(here):
    whole, cut = twin.fit(log(200)), twin.fit(log(40))
    assert [run.conductivity_W_mK for run in whole.runs] == pytest.approx([0.04, 0.04], rel=1e-4)
    assert not warned(whole, "never met") and len(cut.runs) == 1 and warned(cut, "near 55 °C")


def test_an_overload_in_a_log_costs_its_scan_alone(here):
    result = twin.fit(log(200, spoil=17))
    assert warned(result, "line 19: left out, because")
    assert [run.conductivity_W_mK for run in result.runs] == pytest.approx([0.04, 0.04], rel=1e-4)


def test_a_value_that_was_asked_for_is_not_dropped_in_silence():
    one = {"Run No.": ["a"]} | {key: values[:1] for key, values in TESTS.items()}
    result = twin.fit(one, at="60 degC")
    assert result.runs[0].run == "a" and warned(result, "no value at the temperatures asked for")


def test_an_early_plateau_does_not_outvote_the_steady_one():
    fluxes = [30.0, 30.01] * 3 + [29.1, 29.11, 29.1, 29.09, 29.1]
    table = {"run": [1] * 11, "hot (C)": [35] * 11, "cold (C)": [15] * 11, "thickness (mm)": [25] * 11}
    (run,) = twin.fit(table | {"flux (W/m2)": fluxes}).runs
    assert run.steady and run.conductivity_W_mK == pytest.approx(29.1 * 0.025 / 20)


def test_a_change_of_thickness_is_not_taken_for_the_effect_of_imbalance():
    area, sizes, offsets = np.pi * 0.05**2, np.array([0.01, 0.02]), np.array([-0.02, 0.02])
    table = {"thickness (m)": sizes, "guard_offset (K)": offsets, "power (W)": 2 * area * 0.04 * 22 / sizes}
    result = twin.correct(changed(HOT_PLATE, apparatus__bridge_conductance="0 W/K"), table, uncertainty=False)
    assert not result.zero_balance
    assert [run.conductivity_W_mK for run in result.runs] == pytest.approx([0.04, 0.04], rel=5e-3)


@pytest.mark.parametrize("place", ["hot", "middle"])
def test_layers_are_counted_once_from_calibration_to_result(here, place):
    layer, count = {"material": "rubber", "thickness": "3 mm"}, 1 + (place == "middle")
    meter = changed(
        METER,
        apparatus__transducers=[place],
        apparatus__contact_layer=layer,
        apparatus__transducer_layer=layer,
        materials__rubber={"conductivity": "0.1 W/mK"},
    )
    run = {"thickness (mm)": [25], "output (mV)": [3.0]}
    calibration = twin.calibrate(meter, run | {"conductivity (W/mK)": [0.032]})
    flux = 22 / (count * (0.025 / 0.032 + 0.06) + 0.03)
    assert calibration.runs[0].calibration_factor_W_m2_V == pytest.approx(flux / 0.003)
    calibration.save("meter.json")
    result = twin.correct(meter, run, calibration="meter.json", uncertainty=False)
    assert result.runs[0].conductivity_W_mK == pytest.approx(0.032, rel=2e-5)


def test_a_calibrations_cautions_are_exceptions_in_the_report(here):
    two = {"hot (C)": [30, 40], "cold (C)": [8, 18], "thickness (mm)": [25] * 2, "output (mV)": [3.0] * 2}
    calibration = twin.calibrate(METER, two | {"conductivity (W/mK)": [0.032] * 2})
    assert warned(calibration, "three or more")
    calibration.save("meter.json")
    wide = {"hot (C)": [50], "cold (C)": [-2], "thickness (mm)": [25], "output (mV)": [7.0]}
    result = twin.correct(METER, wide, calibration="meter.json", uncertainty=False)
    assert sum("6.5.3" in text for text in exceptions(result._outcome.result)) == 3  # one is the calibration's own
