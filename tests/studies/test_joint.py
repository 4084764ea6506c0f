import math

import pytest
from rigs import CAPPED, GUARDED, METER, UNKNOWN, changed, pipe_readings, refusal, simulate, warned

import twin


def jointed(scenario, temperatures, extra):
    readings = pipe_readings(scenario, temperatures)
    return readings | {"power (W)": [power + extra for power in readings["power (W)"]]}


def test_the_extra_loss_is_recovered_though_the_conditions_differ_a_little():
    uniform, other = (
        pipe_readings(CAPPED, (100, 200, 300, 400)),
        jointed(changed(CAPPED, conditions__ambient="24.5 C"), (404, 198), 6.0),
    )
    result = twin.joint(UNKNOWN, uniform, other, joints=2)
    assert [run.extra_loss_W for run in result.runs] == pytest.approx([3.0, 3.0], abs=0.003)
    assert [run.uniform_run for run in result.runs] == ["4", "2"] and "One joint loses" in result.summary()
    wide, flow = (
        twin.joint(UNKNOWN, uniform, other, joints=2, width="45 mm").runs[0],
        simulate(CAPPED, conditions__pipe="404 C").true_power_W,
    )
    assert wide.extra_loss_W == pytest.approx(3.0 + flow / 20, rel=3e-3)


def test_common_errors_cancel_and_scatter_does_not():
    doubts = {"readings.power": {"standard": "1 %", "scatter": "0.1 W"}, "rest": "none"}
    rig, uniform = changed(GUARDED, uncertainty=doubts), pipe_readings(GUARDED, (300,))
    (run,) = twin.joint(rig, uniform, jointed(GUARDED, (300,), 5.0), alike="0 %").runs
    assert run.extra_loss_uncertainty_W == pytest.approx(math.sqrt(0.05**2 + 2 * 0.1**2), rel=0.01)
    (run,) = twin.joint(rig, uniform, jointed(GUARDED, (300,), 5.0)).runs
    assert run.uncertainty.budget[0].contribution == pytest.approx(
        0.01 * simulate(GUARDED).true_power_W / math.sqrt(3), rel=1e-3
    )


def test_tests_that_cannot_be_compared_are_refused_or_doubted():
    uniform = pipe_readings(GUARDED, (300,))
    assert "same conditions" in refusal(twin.joint, GUARDED, uniform, jointed(GUARDED, (320,), 5.0))
    assert "pipe testers" in refusal(twin.joint, METER, uniform, uniform)
    assert warned(twin.joint(GUARDED, jointed(GUARDED, (300,), 5.0), uniform), "swapped")
