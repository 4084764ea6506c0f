import math

import numpy as np
import pytest
from rigs import HOT_PLATE, METER, SAMPLE, changed, curve, mean_k, refusal, series, simulate

import twin
from twin._engine.twin import Mesh, Twin
from twin._inputs.scenario.load import load
from twin._verification.series import transducer_errors


@pytest.mark.parametrize(
    ("shape", "hot", "cold"), [("circle", 0.224706426, -0.1225981), ("square", 0.183584406, -0.109219079)]
)
def test_the_series_gives_independently_computed_values(shape, hot, cold):
    errors = transducer_errors(shape, 0.3, 0.1, 0.15, 0.04, 1.4, 3, 35, 13, 20)
    assert (errors["hot"], errors["cold"]) == pytest.approx((hot, cold), abs=1e-8)


@pytest.mark.parametrize("seed", range(64))
def test_the_twin_follows_the_series_and_never_understates_its_error(seed):
    rng = np.random.default_rng(seed)
    plate, share, thickness, k, ratio, edge = np.exp(
        rng.uniform(np.log([0.1, 0.15, 0.02, 0.005, 0.2, 0.05]), np.log([1.2, 0.85, 0.7, 1, 8, 2000]))
    )
    shape = "square" if seed < 4 else ("circle", "strip")[seed % 2]
    places, ambient = (["hot"], ["cold"], ["hot", "cold"], ["middle"])[rng.integers(4)], rng.uniform(0, 45)
    rig = {
        "shape": shape,
        "plate_size": f"{plate} m",
        "metering_size": f"{plate * share} m",
        "transducers": places,
        "edge": {"conductance": f"{edge} W/m^2/K"},
    }
    result = simulate(
        METER,
        apparatus=METER["apparatus"] | rig,
        conditions__ambient=f"{ambient} degC",
        specimen__thickness=f"{plate * thickness / (1 + (places == ['middle']))} m",
        materials__sample={"conductivity": f"{k} W/m/K", "lateral_ratio": float(ratio)},
    )
    exact = transducer_errors(shape, plate, plate * share, plate * thickness, k, ratio, edge, 35, 13, ambient)
    assert (
        max(abs(result.transducers[place].error - exact[place]) for place in places) <= result.numerical_error <= 1e-5
    )


def test_the_error_splits_and_an_ambient_nulls_it():
    result = simulate(METER)
    assert result.error_at_mean_ambient == pytest.approx(series(ambient=24)["hot"], abs=1e-5)
    assert result.error_per_K_of_ambient == pytest.approx(
        series(ambient=25)["hot"] - series(ambient=24)["hot"], abs=1e-6
    )
    assert series(ambient=result.null_ambient_K - 273.15)["hot"] == pytest.approx(0, abs=1e-5)
    both = simulate(METER, apparatus__transducers=["hot", "cold"])
    assert both.null_ambient_K is None and "two plates" in both.null_ambient_note


def test_the_edge_loss_of_a_nearly_sealed_edge():
    assert simulate(METER, apparatus__edge__conductance="1e-4 W/m^2/K").edge_loss_W == pytest.approx(
        1e-4 * math.pi * 0.3 * 0.12 * 4, rel=1e-3
    )


def test_edge_guards_and_a_bare_edge():
    ring = {"material": "sample", "thickness": "10 mm"}
    for edge in ({"conductance": "50 W/m^2/K"}, {"insulation": ring}):
        assert simulate(METER, apparatus__edge=edge | {"guard": {"follows_plates": True}}).error == pytest.approx(
            0, abs=1e-5 if "conductance" in edge else 3e-3
        )
    held = simulate(METER, apparatus__edge__guard={"temperature": "26 degC"}, conditions__ambient=None)
    assert held.error == pytest.approx(series(ambient=26)["hot"], abs=1e-5)
    assert simulate(
        METER, apparatus__edge=None, conditions__surface={"convection": "3 W/m^2/K", "emittance": 0}
    ).error == pytest.approx(series()["hot"], abs=1e-5)
    bare = simulate(METER, apparatus__edge=None, conditions__surface={"wind": "0 m/s", "emittance": 0.9})
    assert series(edge=5.5)["hot"] < bare.error < series(edge=10)["hot"]


def test_a_mask_like_the_specimen_changes_nothing():
    masked = changed(
        METER,
        specimen__size="200 mm",
        specimen__mask={"material": "mask"},
        materials__mask={"conductivity": "0.04 W/m/K"},
    )
    assert simulate(masked).error == pytest.approx(series()["hot"], abs=1e-5)
    assert "7.2.2" in refusal(simulate, masked, specimen__size="80 mm")
    assert "specimen.mask is missing" in refusal(simulate, masked, specimen__mask=None)


def test_layers_are_series_resistances():
    layered = changed(
        METER,
        apparatus__edge__conductance="0 W/m^2/K",
        materials__layer={"conductivity": "0.2 W/m/K"},
        apparatus__contact_layer={"material": "layer", "thickness": "2 mm"},
        apparatus__transducer_layer={"material": "layer", "thickness": "1 mm"},
    )
    result = simulate(layered)
    assert result.flux_W_m2 == pytest.approx(22 / 3.025, rel=1e-8) and result.spacing_m == pytest.approx(0.125)
    assert result.conductivity_ignoring_layers_W_mK == pytest.approx(0.12 / 3.025)
    (run,) = twin.correct(
        changed(layered, specimen__material=None), {"hot_flux (W/m2)": [22 / 3.025]}, uncertainty=False
    ).runs
    assert (run.conductivity_W_mK, run.resistance_m2K_W) == pytest.approx((0.04, 3.0), rel=1e-7)


def test_a_contact_layer_of_the_specimens_material_only_thickens_it():
    result = simulate(
        METER, specimen__thickness="110 mm", apparatus__contact_layer={"material": "sample", "thickness": "5 mm"}
    )
    assert result.error == pytest.approx(series()["hot"], abs=1e-5)


def test_a_hot_plate_with_a_hairline_gap_is_a_meter():
    result = simulate(HOT_PLATE, apparatus__gap_width="0.01 mm", specimen__thickness="120 mm")
    assert result.error == pytest.approx(series()["hot"], abs=2e-5)
    assert simulate(HOT_PLATE, apparatus__sides=1).power_W == pytest.approx(simulate(HOT_PLATE).power_W / 2)


def test_a_square_hot_plate_with_a_hairline_gap_is_a_square_meter():
    result = simulate(
        HOT_PLATE, apparatus__shape="square", apparatus__gap_width="0.2 mm", specimen__thickness="120 mm", accuracy=1e-3
    )
    assert result.error == pytest.approx(series(shape="square")["hot"], abs=1e-4)


def test_unequal_sides_follow_c1045_equation_15():
    rig = changed(HOT_PLATE, materials__sample__conductivity=curve(SAMPLE), conditions__guard_offset="0.05 K")
    unequal = simulate(rig, specimen__second_thickness="40 mm", conditions__second_cold="15 degC")
    assert unequal.true_power_W == pytest.approx(
        math.pi * 0.0025 * (mean_k(35, 13) * 22 / 0.06 + mean_k(35, 15) * 20 / 0.04)
    )
    readings = {"power (W)": [unequal.power_W], "second_thickness (mm)": [40], "second_cold (C)": [15]}
    (run,) = twin.correct(changed(rig, materials__sample__scale=2), readings, uncertainty=False).runs
    assert run.conductivity_W_mK == pytest.approx(
        unequal.true_power_W / (math.pi * 0.0025 * (22 / 0.06 + 20 / 0.04)), rel=1e-5
    )


def test_a_wide_gap_gives_a_hot_plate_a_least_thickness_too():
    rig = changed(HOT_PLATE, apparatus__gap_width="5 mm")
    result = twin.thickness(rig)
    assert "Below" in result.note and result.max_thickness_m > 0.04
    errors = [
        simulate(rig, specimen__thickness=f"{result.max_thickness_m} m", conditions__ambient=t).error
        for t in ("19 degC", "21 degC")
    ]
    assert max(map(abs, errors)) == pytest.approx(0.005, abs=2e-5)


def test_the_corner_of_a_square_gap_is_resolved(monkeypatch):
    plate = changed(
        HOT_PLATE, apparatus__shape="square", apparatus__metering_size="150 mm", specimen__thickness="30 mm"
    )
    scenario = load(plate).check()
    usual = Twin(scenario, mesh=Mesh(1)).reading.error
    monkeypatch.setattr("twin._model.grading.at_the_turn", lambda model, level: 1e-3)
    assert usual == pytest.approx(Twin(scenario, mesh=Mesh(1)).reading.error, abs=2e-6)
