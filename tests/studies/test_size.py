import pytest
from rigs import CAPPED, GUARDED, METER, changed, refusal, series, simulate

import twin
from twin._engine.crossing import Search


def test_size_finds_any_output():
    found = twin.size(GUARDED, {"apparatus.guard_length": "10 mm:200 mm"}, tolerance="0.5 %")
    assert (
        simulate(GUARDED, apparatus__guard_length=f"{found.value} m").error == pytest.approx(0.005, abs=1e-5)
        and found.within_tolerance == "above"
    )
    leads = twin.size(
        CAPPED, {"apparatus.end_cap.lead_conductance": ["0 W/K", "0.1 W/K"]}, tolerance="30 W", output="correction_W"
    )
    assert leads.value == pytest.approx((30 - 16.6853067) / 754, rel=1e-4)
    assert twin.size(CAPPED, {"apparatus.end_cap.thickness": "30 mm:90 mm"}, tolerance="1 %").value is None
    assert "Did you mean" in refusal(
        twin.size, CAPPED, {"specimen.thickness": "30 mm:90 mm"}, tolerance="1 W", output="power"
    )
    assert "0.5%" in refusal(twin.validate, GUARDED, tolerance="0.5")


def test_size_sees_an_error_pass_through_zero():
    found = twin.size(GUARDED, {"conditions.guard_offset": "-100 K:130 K"}, tolerance="0.1 %")
    assert simulate(GUARDED, conditions__guard_offset=f"{found.value} K").error == pytest.approx(0.001, abs=1e-5)


def ambient_for(error, thickness):
    """The error is straight in the ambient."""
    at_20, at_30 = (series(thickness, ambient=ambient)["hot"] for ambient in (20, 30))
    return 293.15 + 10 * (error - at_20) / (at_30 - at_20)


@pytest.mark.parametrize("ends", ["10 degC:40 degC", "40 degC:10 degC"])
@pytest.mark.parametrize("tolerance", [0.02, 0.0005])  # the narrower window lies between two samples
def test_an_ambient_has_two_limits(ends, tolerance):
    found = twin.size(METER, {"conditions.ambient": ends}, tolerance=f"{100 * tolerance} %")
    exact = [ambient_for(tolerance, 0.12), ambient_for(-tolerance, 0.12)]
    assert found.crossings == pytest.approx(exact, abs=2e-3) and found.passing == (found.crossings,)
    assert found.value == found.crossings[ends.startswith("40")]


def test_the_answer_over_an_envelope_stands_beside_the_scenarios_own():
    scenario = changed(METER, specimen__thickness="60 mm", envelope={"specimen.thickness": ["25 mm", "100 mm"]})
    found = twin.size(scenario, {"conditions.ambient": "0 degC:50 degC"}, tolerance="1 %")
    assert found.value == pytest.approx(ambient_for(0.01, 0.06), abs=0.02)
    exact = [ambient_for(0.01, 0.1) + 1, ambient_for(-0.01, 0.1) - 1]  # less the ambient band
    assert found.over_envelope.passing[0] == pytest.approx(exact, abs=0.01)
    assert found.over_envelope.worst_points[0].to_dict() == {"specimen.thickness": 0.1}
    alone = twin.size(
        changed(scenario, specimen__thickness=None), {"conditions.ambient": "0 degC:50 degC"}, tolerance="1 %"
    )
    assert alone.over_envelope.is_only_answer and alone.crossings == pytest.approx(exact, abs=0.01)
    assert "Over the whole envelope" in alone.summary() and alone.plot("size").axes


@pytest.mark.parametrize("sign", [1, -1])
def test_a_peak_or_a_dip_between_samples_is_seen(sign):
    search = Search(lambda x, _: (1 + sign * (1e-3 - 10 * (x - 0.53) ** 2) / (1 + 30 * (x - 0.53) ** 2),), 0.0, 1.0)
    assert search.crossings(1.0) == pytest.approx([0.52, 0.54], abs=1e-5)
