"""Rectangles, ducts and skins, against closed forms and from a hidden truth."""

import math

import numpy as np
import pytest
from rigs import CAPPED, GUARDED, HOT_PLATE, METER, changed, mean_k, refusal, series, simulate, warned
from scipy.optimize import brentq
from scipy.special import ellipk, ellipkm1

import twin
from twin._standards import ducts
from twin._verification.series import transducer_errors


def oblong(scenario, plate, metering):
    sizes = {"apparatus__plate_size": plate, "apparatus__metering_size": metering}
    return changed(scenario, apparatus__shape="rectangle", **{k: [f"{x} m" for x in own] for k, own in sizes.items()})


def as_duct(scenario, *sides):
    sizes = [f"{side} mm" for side in sides]
    return changed(scenario, apparatus__shape="rectangle", apparatus__pipe_diameter=None, apparatus__pipe_size=sizes)


@pytest.mark.parametrize("seed", range(6))
def test_a_rectangle_follows_the_series(seed):
    draw = np.random.default_rng(seed).uniform
    plate = draw(0.2, 0.9, 2)
    metering, thickness = plate * draw(0.2, 0.7, 2), draw(0.04, 0.25)
    result = simulate(oblong(METER, plate, metering), specimen__thickness=f"{thickness} m")
    exact = transducer_errors("rectangle", plate, metering, thickness, 0.04, 1, 3, 35, 13, 20)["hot"]
    assert abs(result.error - exact) <= result.numerical_error <= 1e-5


@pytest.mark.parametrize(
    ("plate", "metering", "shape"), [(0.3, 0.1, "square"), (0.3000001, 0.1, "square"), (2, 1, "strip")]
)
def test_equal_sides_give_the_square_and_long_ones_the_strip(plate, metering, shape):
    result = simulate(oblong(METER, (plate, 0.3), (metering, 0.1)))
    assert result.error == pytest.approx(series(shape=shape)["hot"], abs=1e-5)


def test_a_rectangular_hot_plate_is_corrected_and_each_side_has_its_own_term():
    rig = changed(oblong(HOT_PLATE, (0.4, 0.3), (0.15, 0.15)), accuracy=1e-3)
    (run,) = twin.correct(changed(rig, specimen__material=None), {"power (W)": [simulate(rig).power_W]}).runs
    rows = {row.input: row.sensitivity for row in run.uncertainty.budget}
    assert run.conductivity_W_mK == pytest.approx(0.04, rel=1e-5)
    assert [rows[f"apparatus.metering_size.{i}"] for i in (0, 1)] == pytest.approx([-0.04 / 0.15] * 2, rel=0.06)


def test_a_rectangle_is_calibrated_sized_and_exported(here):
    rig = changed(oblong(METER, (0.5, 0.3), (0.2, 0.1)), accuracy=1e-3)
    table = {"thickness (mm)": [25], "output (mV)": [4.0], "conductivity (W/m/K)": [0.04], "ambient (C)": [24]}
    twin.calibrate(rig, table).save("meter.json")
    same = {key: value for key, value in table.items() if "cond" not in key}
    (run,) = twin.correct(rig, same, calibration="meter.json", uncertainty=False).runs
    assert run.conductivity_W_mK == pytest.approx(0.04, rel=1e-4)
    assert "500 mm by 300 mm" in refusal(twin.correct, METER, same, calibration="meter.json")
    assert "plate_size.0" in refusal(twin.sweep, rig, {"apparatus.plate_size": "400 mm; 500 mm"})
    (case,) = twin.sweep(rig, {"apparatus.plate_size.1": "400 mm"}).cases
    exact = transducer_errors("rectangle", (0.5, 0.4), (0.2, 0.1), 0.12, 0.04, 1, 3, 35, 13, 20)["hot"]
    assert case.error == pytest.approx(exact, abs=1e-4)
    twin.mesh(rig).write("own")
    found = twin.simulate("own/custom.toml", set={"accuracy": 1e-2}, uncertainty=False)
    assert found.error == pytest.approx(simulate(rig).error, abs=1e-3)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (changed(METER, apparatus__shape="rectangle"), "needs both sides"),
        (changed(METER, apparatus__plate_size=["1 m", "2 m"]), "has two sides"),
        (changed(METER, apparatus__plate_size=["1 m", "2 m", "3 m"]), "list like"),
        (oblong(METER, (0.6, 0.2), (0.1, 0.25)), "same order"),
        (oblong(METER, (0.6, 0.2), (0.1, 0.2)), "both sides or on neither"),
        (changed(GUARDED, apparatus__shape="rectangle"), "pipe_size is missing"),
        (changed(GUARDED, apparatus__pipe_size=["1 m", "2 m"]), "belongs to a duct"),
        (changed(METER, specimen__wrapper={"material": "sample", "thickness": "30 mm"}), "over a tenth"),
    ],
)
def test_a_shape_that_is_described_wrongly_is_refused(scenario, words):
    assert words in refusal(simulate, scenario)


@pytest.mark.parametrize("ratio", [1.2, 1.8, 4.0, 10.0])
def test_the_shape_factor_of_a_square_duct_is_bowmans(ratio):
    """By conformal mapping, in elliptic integrals of the parameter m."""

    def nome(m):
        return ellipk(m) / ellipkm1(m)

    m = brentq(lambda m: nome(m) - (ratio - 1) / (ratio + 1), 1e-15, 0.5, xtol=1e-300)
    k, other = math.sqrt(m), math.sqrt(1 - m)
    exact = 8 * nome(((other - k) / (other + k)) ** 4)
    assert ducts.shape_factor(1.0, 1.0, (ratio - 1) / 2) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("kind", ["guarded-end", "calculated-end", "calibrated-end"])
def test_a_ducts_readings_give_back_its_conductivity(kind):
    rig = as_duct(
        GUARDED if kind == "guarded-end" else changed(CAPPED, apparatus__type=kind),
        100,
        100 + 60 * (kind != "guarded-end"),
    )
    rig = changed(
        rig, accuracy=1e-2, **({"apparatus__end_cap__cavity_depth": "95 mm"} if kind == "calibrated-end" else {})
    )
    made = simulate(rig)
    pipe, surface = made.pipe_temperature_K - 273.15, made.surface_temperature_K - 273.15
    assert made.conductivity_true_W_mK == pytest.approx(mean_k(pipe, surface), rel=1e-9)
    if kind == "calibrated-end":
        assert abs(made.procedure_bias) < 0.1 * made.error and not warned(made, "cavity")
        return
    readings = {"surface (degC)": [surface], "power (W)": [made.power_W]}
    (run,) = twin.correct(changed(rig, materials__sample__scale=1.5), readings, uncertainty=kind == "guarded-end").runs
    assert run.conductivity_W_mK == pytest.approx(mean_k(pipe, surface), rel=1e-5)
    girth = 0.4 + 0.12 * (kind != "guarded-end")
    assert run.pipe_areal_conductance_W_m2K == pytest.approx(run.lineal_conductance_W_mK / girth)
    assert run.outer_areal_conductance_W_m2K == pytest.approx(run.lineal_conductance_W_mK / (girth + 0.4))
    if kind == "guarded-end":  # either side of a square duct matters as much as the other
        rows = {row.input: row.sensitivity for row in run.uncertainty.budget}
        slope = -run.conductivity_W_mK * 2 / 0.05 / ducts.shape_factor(0.1, 0.1, 0.05)
        assert [rows[f"apparatus.pipe_size.{i}"] for i in (0, 1)] == pytest.approx([slope] * 2, rel=0.05)


PANEL = changed(
    METER,
    specimen={"material": "core", "thickness": "25 mm", "wrapper": {"material": "foil", "thickness": "0.02 mm"}},
    apparatus__contact_layer={"material": "rubber", "thickness": "3 mm"},
    materials={name: {"conductivity": f"{k} W/m/K"} for name, k in (("core", 0.004), ("foil", 200), ("rubber", 0.15))},
)


def test_a_wrappers_edge_follows_the_fin_equation():
    """The wall of the wrapper in series with two fins, each cooled through its rubber."""
    result = simulate(PANEL, apparatus__shape="strip", apparatus__contact_layer__thickness="0.5 mm")
    assert result.edge_transmittance_W_mK == pytest.approx(1 / (0.025 / 0.004 + 2 / math.sqrt(0.004 * 300)), rel=0.01)
    assert result.centre_of_panel_conductivity_W_mK == pytest.approx(0.025 / (0.02496 / 0.004 + 4e-5 / 200))


def test_a_skin_like_the_core_changes_nothing_and_facers_on_bare_plates_only_thin_it():
    skin = {"material": "sample", "thickness": "0.1 mm"}
    assert simulate(METER, specimen__wrapper=skin).error == pytest.approx(series()["hot"], abs=1e-5)
    faced = simulate(METER, specimen__facer=skin | {"material": "copper"})
    assert faced.error == pytest.approx(series(0.1198)["hot"], abs=2e-5) and "edge_transmittance_W_mK" not in faced


def test_a_panels_reading_is_corrected_and_its_least_size_found():
    made = simulate(PANEL)
    (run,) = twin.correct(
        changed(PANEL, materials__core__scale=3), {"hot_flux (W/m2)": [made.flux_W_m2]}, uncertainty=False
    ).runs
    assert run.conductivity_W_mK == pytest.approx(made.centre_of_panel_conductivity_W_mK, rel=1e-5)
    least = twin.thickness(PANEL, tolerance="1 %", up_to="40 mm").least_panel_size_m
    errors = [
        simulate(PANEL, apparatus__plate_size=f"{least} m", conditions__ambient=t).error for t in ("19 C", "21 C")
    ]
    assert max(errors) == pytest.approx(0.01, abs=3e-5)


def test_a_calibration_standard_does_not_wear_the_samples_wrapper():
    table = {"thickness (mm)": [25], "output (mV)": [4.0], "conductivity (W/m/K)": [0.033], "ambient (C)": [24]}
    bare, wrapped = (
        twin.calibrate(own, table, edge_correct=True) for own in (changed(PANEL, specimen__wrapper=None), PANEL)
    )
    assert wrapped.runs[0].calibration_factor_W_m2_V == pytest.approx(bare.runs[0].calibration_factor_W_m2_V, rel=1e-7)


def test_the_casings_of_a_reflective_insulation_are_held_to_one_per_cent():
    steel = {"material": "steel", "thickness": "0.5 mm"}
    rig = changed(GUARDED, materials__steel={"conductivity": "16 W/m/K"})
    made, casings = simulate(rig), {"inner": steel, "outer": steel, "liners": steel | {"thickness": "0.3 mm"}}
    readings = {"surface (K)": [made.surface_temperature_K], "power (W)": [made.power_W]}
    rig = changed(rig, specimen__casings=casings)
    assert "inner_gradient is missing" in refusal(twin.correct, rig, readings)
    gradients = {"inner": -300, "outer": -40, "second_inner": 20, "second_outer": 0}
    result = twin.correct(rig, readings | {f"{key}_gradient (K/m)": [own] for key, own in gradients.items()})
    first = 16 * math.pi * (0.0889 * 5e-4 * 300 + 0.1889 * 5e-4 * 40 + 0.1389 * 3e-4 * 170)
    assert result.runs[0].casing_flows[0].total_W == pytest.approx(first) and warned(result, "C335 9.3.1")
    assert result.runs[0].casing_flows[1].fraction < 0 and "casings" in result.summary()
