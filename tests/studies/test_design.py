import json

import pytest
from rigs import CAPPED, GUARDED, METER, changed, command, refusal, save
from scipy.optimize import brentq, minimize_scalar

import twin
from twin._verification.series import transducer_errors

BRIEF = changed(METER, conditions__ambient="24 degC", envelope={"specimen.thickness": ["25 mm", "150 mm"]})
PLATE, METERING = "apparatus.plate_size", "apparatus.metering_size"
SIZES = {PLATE: "150 mm:1200 mm", METERING: "100 mm:250 mm"}  # some of these cannot be built


def exact(plate, metering=0.1, ambient=24):
    return max(
        abs(transducer_errors("circle", plate, metering, 0.15, 0.04, 1, 3, 35, 13, ambient + end)["hot"])
        for end in (-1, 1)
    )


def least(tolerance, metering=0.1):
    return brentq(lambda plate: exact(plate, metering) - tolerance, 0.3, 1.2)


def test_the_least_plate_its_limits_and_its_trade_off_are_those_of_the_exact_series(here):
    result = twin.design(save("brief.toml", BRIEF), SIZES, minimize=PLATE, jobs=1)
    assert result.passes and result.design[METERING] == 0.1 and result.warnings == ()
    assert -5e-5 <= result.value - least(0.005) <= 0.0015
    for own in result.trade_off:
        assert -5e-5 <= own.value - least(own.tolerance) <= 0.0015
    gains = {own.kind: own.gain for own in result.limits}
    wanted = {"tolerance": least(0.005) - least(0.0055), "lower bound": least(0.005) - least(0.005, 0.09)}
    assert gains == pytest.approx(wanted, abs=0.0015)
    result.save("chosen.toml")
    assert twin.validate("chosen.toml").total_error.error == pytest.approx(exact(result.value), abs=1e-5)
    assert "overwrit" in refusal(result.save, "brief.toml")
    result.write("out")
    assert twin.load_result("out/result.json").summary() == result.summary()


def test_an_output_is_minimised_where_its_two_signs_balance():
    vary = {"conditions.ambient": "10 degC:35 degC"}
    result = twin.design(changed(BRIEF, apparatus__plate_size="600 mm"), vary, minimize="error", jobs=1)
    best = minimize_scalar(lambda ambient: exact(0.6, ambient=ambient), bounds=(10, 35))
    assert result.design["conditions.ambient"] == pytest.approx(best.x + 273.15, abs=0.1)
    assert result.value == pytest.approx(exact(0.6, ambient=result.design["conditions.ambient"] - 273.15), abs=1e-5)
    assert result.value == pytest.approx(best.fun, rel=0.01) and result.trade_off == ()


def test_if_nothing_passes_the_nearest_design_and_what_stops_it_are_given(here):
    scenario = changed(BRIEF, instruments={"plate_emittance": 0.5})
    done = command(
        "design", save("a.toml", scenario), "--vary", f"{PLATE}=200 mm:450 mm", "--minimize", PLATE, "--json"
    )
    result = json.loads(done.stdout)
    assert done.returncode == 1 and result["design"] == {PLATE: 0.45} and not result["passes"]
    assert result["stopped_by"] == ["C518 7.6", "C518 A1.1", "total error"] and result["unmoved"] == ["C518 A1.1"]
    assert [own["value"] is not None for own in result["trade_off"]] == [
        exact(0.45) < own["tolerance"] for own in result["trade_off"]
    ]


def test_a_clause_with_its_own_limit_binds():
    scenario = changed(GUARDED, conditions__ambient_tolerance="0 K", accuracy=1e-4)
    vary = {"apparatus.guard_length": "20 mm:300 mm"}
    result = twin.design(scenario, vary, minimize="apparatus.guard_length", tolerance="5 %", jobs=1)
    crossing = twin.size(scenario, vary, tolerance="1 %", output="axial_flows.0.fraction").value
    assert 0 <= result.value - crossing <= 3e-4 and [own.name for own in result.limits] == ["C335 5.3.1"]


def test_a_capped_rig_passes_though_it_reads_high():
    doubts = {"materials.board.conductivity": "3 %", "rest": "none"}
    scenario = changed(CAPPED, uncertainty=doubts, conditions__ambient_tolerance="0 K", accuracy=1e-4)
    result = twin.design(scenario, {"apparatus.test_length": "300 mm:3 m"}, minimize="apparatus.test_length", jobs=1)
    assert result.passes and result.error > 0.05 and 0.00495 < result.total_error.error <= 0.005


@pytest.mark.parametrize(("ranks", "jobs"), [(1, "2"), (2, "1")])
def test_workers_and_ranks_find_the_same(here, ranks, jobs):
    line = ["design", save("a.toml", BRIEF), "--vary", f"{PLATE}=200 mm:1200 mm", "--minimize", PLATE, "--json"]
    found = json.loads(command(*line, "--jobs", jobs, ranks=ranks).stdout)
    assert [own["value"] for own in found["trade_off"]] == pytest.approx(
        [least(own["tolerance"]) for own in found["trade_off"]], abs=0.0015
    )


@pytest.mark.parametrize(
    ("vary", "minimize", "words"),
    [
        ({}, PLATE, "Nothing is varied"),
        ({PLATE: "200 mm:900 mm"}, METERING, "is not varied"),
        ({PLATE: "200 mm:900 mm"}, "eror", "Did you mean error"),
        ({PLATE: "200 mm"}, PLATE, "LOW:HIGH"),
        ({PLATE: "20 mm:90 mm"}, PLATE, "larger than the plates"),
        ({"specimen.thickness": "20 mm:90 mm"}, "error", "[envelope]"),
        ({"apparatus.plate_sise": "200 mm:900 mm"}, "error", "Did you mean plate_size"),
    ],
)
def test_a_bad_request_is_named(vary, minimize, words):
    assert words in refusal(twin.design, BRIEF, vary, minimize=minimize)
