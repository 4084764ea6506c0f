import math

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from CoolProp.HumidAirProp import HAPropsSI
from fluids.piping import nearest_pipe
from ht import conv_external, conv_free_immersed
from rigs import changed, curve, mean_k, refusal, warned
from scipy.optimize import brentq

import twin
from twin._standards import c680_surface as surface
from twin._standards import pipe_sizes
from twin._standards.air import RANGE, air, dew_point

PR = np.array(0.71)
PIPE = {
    "system": {
        "geometry": "pipe",
        "orientation": "horizontal",
        "diameter": "100 mm",
        "layers": [{"material": "wool", "thickness": "50 mm"}],
    },
    "conditions": {"process": "300 degC", "ambient": "20 degC", "surface": {"conductance": "10 W/m2K"}},
    "materials": {"wool": {"conductivity": "0.05 W/mK"}},
}
IN_AIR = changed(
    PIPE,
    conditions__surface={"emittance": 0.9, "wind": "0 m/s"},
    materials__wool__conductivity=curve([0.032, 1.1e-4, 3e-7]),
)


@pytest.mark.parametrize("number", [1e2, 1e5, 4e5, 1e8, 5e10])
def test_correlations_against_ht(number):
    x, grashof = np.array(number), number / PR
    assert surface.natural_cylinder(x, PR) == pytest.approx(ht.Nu_horizontal_cylinder_Churchill_Chu(PR, grashof))
    assert surface.forced_cylinder(x, PR) == pytest.approx(ht.Nu_cylinder_Churchill_Bernstein(number, PR))
    assert surface.natural_vertical(x, PR, laminar_form=False) == pytest.approx(
        ht.Nu_vertical_plate_Churchill(PR, grashof)
    )
    if number < 1e8:  # ht adds a turbulent term to the sphere, and parts from McAdams as C680 quotes him above this
        assert surface.natural_sphere(x, PR) == pytest.approx(ht.Nu_sphere_Churchill(PR, grashof), rel=3e-3)
    if number < 5e5:
        assert surface.forced_flat(x, PR) == pytest.approx(
            conv_external.Nu_horizontal_plate_laminar_Churchill_Ozoe(number, PR)
        )
    for upward in (True, False) if number < 1e10 else (True,):
        assert surface.natural_horizontal(x, upward) == pytest.approx(
            conv_free_immersed.Nu_horizontal_plate_McAdams(PR, grashof, upward)
        )


def test_correlations_that_ht_lacks_against_worked_values():
    assert surface.forced_flat(np.array(1e6), PR) == pytest.approx((0.037 * 63095.73 - 871) * 0.892112, rel=1e-5)
    assert surface.natural_vertical(np.array(1e8), PR) == pytest.approx(0.68 + 67.0 / 1.30288, rel=1e-4)
    assert surface.forced_sphere(np.array(1e3), PR, np.array(0.9)) == pytest.approx(
        2 + (12.6491 + 6) * 0.871974 * 0.974004, rel=1e-5
    )


@pytest.mark.parametrize("kelvin", np.linspace(*RANGE, 7))
def test_air_against_coolprop(kelvin):
    *properties, prandtl = (PropsSI(key, "T", kelvin, "P", 101325, "Air") for key in ("L", "V", "D", "C", "Prandtl"))
    assert air(kelvin)[:4] == pytest.approx(properties, rel=0.04)
    # The standard's own fit of Pr runs low in hot air. What matters is its cube root, as in the correlations.
    assert np.cbrt(air(kelvin).prandtl) == pytest.approx(np.cbrt(prandtl), rel=0.02)


@pytest.mark.parametrize(("kelvin", "humidity"), [(278.15, 0.9), (298.15, 0.5), (333.15, 0.3)])
def test_dew_point_against_coolprop(kelvin, humidity):
    assert dew_point(kelvin, humidity) == pytest.approx(
        HAPropsSI("D", "T", kelvin, "P", 101325, "R", humidity), abs=0.1
    )


def test_pipe_sizes_against_fluids_and_c585():
    for nps in (0.125, 0.5, 0.75, 1.25, 2.5, 3.5, 5, 10, 14, 24):
        assert pipe_sizes.pipe_diameter(nps) == pytest.approx(nearest_pipe(NPS=nps)[2], abs=5e-4)
    nested = [{"material": "wool", "nominal_thickness": t} for t in ("1 in", "1 1/2 in")]
    sized = changed(PIPE, system__diameter=None, system__nps=3, system__layers=nested)
    assert twin.heat_loss(sized).outer_diameter_m == pytest.approx(8.625 * 0.0254)
    assert "not a pipe size" in refusal(twin.heat_loss, changed(sized, system__nps=3.2))


@pytest.mark.parametrize(
    ("geometry", "key", "inside", "layer", "outside"),
    [
        ("flat", "heat_flux_W_m2", 1, 0.05, 1),
        ("pipe", "heat_flow_W_m", 0.1 * math.pi, math.log(2) / (2 * math.pi), 0.2 * math.pi),
        ("sphere", "heat_flow_W", 0.01 * math.pi, 10 / (4 * math.pi), 0.04 * math.pi),
    ],
)
def test_resistances_in_series(geometry, key, inside, layer, outside):
    result = twin.heat_loss(
        changed(PIPE, system__geometry=geometry, system__orientation=None, conditions__inside_conductance="40 W/m2K")
    )
    flow = 280 / (1 / (40 * inside) + layer / 0.05 + 1 / (10 * outside))
    assert result[key] == pytest.approx(flow, rel=1e-9)
    assert result.temperatures_K == pytest.approx((573.15 - flow / (40 * inside), 293.15 + flow / (10 * outside)))


def test_a_layer_split_in_three_is_the_same_layer_with_integrated_k():
    nonlinear = changed(
        PIPE,
        materials=IN_AIR["materials"],
        system__layers=[{"material": "wool", "thickness": t} for t in ("5 mm", "30 mm", "15 mm")],
    )
    outer = brentq(lambda t: mean_k(300, t) * (300 - t) / math.log(2) - (t - 20), 20, 299)
    assert twin.heat_loss(nonlinear).surface_temperature_K == pytest.approx(outer + 273.15, abs=1e-7)


def test_up_and_down_reverse_on_a_cold_surface():
    def coefficient(orientation, process, ambient):
        system = {"geometry": "flat", "orientation": orientation, "characteristic_length": "0.3 m"}
        return twin.heat_loss(
            {
                "system": system,
                "conditions": {"process": process, "ambient": ambient, "surface": {"emittance": 0, "wind": "0 m/s"}},
            }
        ).convection_W_m2K

    assert coefficient("facing-up", "0 C", "30 C") == pytest.approx(coefficient("facing-down", "30 C", "0 C"))
    assert coefficient("facing-up", "30 C", "0 C") > 2 * coefficient("facing-up", "0 C", "30 C")


@pytest.mark.parametrize(
    "system",
    [
        {"geometry": "sphere", "orientation": None},
        {"orientation": "horizontal"},
        {"orientation": "vertical", "characteristic_length": "0.8 m"},
        *(
            {"geometry": "flat", "orientation": o, "diameter": None, "characteristic_length": "0.2 m"}
            for o in ("vertical", "facing-up", "facing-down")
        ),
    ],
)
def test_every_physical_input_converges_and_arrays_equal_single_cases(system):
    rng = np.random.default_rng(0)
    scenario = changed(
        IN_AIR,
        materials={},
        system__layers=[
            {"material": name, "thickness": "20 mm"} for name in ("cellular-glass", "stainless-304", "cellular-glass")
        ],
        allow_extrapolation=True,
        **{f"system__{k}": v for k, v in system.items()},
    )
    arrays = {
        "conditions.process": np.append(rng.uniform(110, 690, 1999), 293.15),
        "conditions.surface.wind": rng.choice([0, 0.1, 15], 2000),
        "system.layers.2.thickness": rng.uniform(0, 0.2, 2000),
    }
    many = twin.heat_loss(scenario, arrays=arrays)
    outer = np.array(many.surface_temperature_K)
    assert ((outer - 293.15) * (arrays["conditions.process"] - outer) >= 0).all() and many.heat_flux_W_m2[-1] == 0
    assert np.median(np.abs(np.array(many.surface_conductance_W_m2K) * (outer - 293.15) - many.heat_flux_W_m2)) < 1e-7
    one = twin.heat_loss(
        scenario,
        set={
            path: f"{values[7]} {unit}" for (path, values), unit in zip(arrays.items(), ("K", "m/s", "m"), strict=True)
        },
    )
    assert one.surface_temperature_K == pytest.approx(outer[7], abs=1e-8)


def test_a_correlation_outside_its_range_warns():
    assert warned(twin.heat_loss(changed(IN_AIR, system__diameter="12 m")), "Eq 36")


def test_least_thickness_and_the_table():
    flat = changed(PIPE, system={"geometry": "flat", "layers": PIPE["system"]["layers"]})
    assert twin.heat_loss(flat, max_surface="40 degC").least_thickness.thickness_m == pytest.approx(0.05 * 260 / 200)
    assert twin.heat_loss(flat, max_loss="100 W/m2").least_thickness.thickness_m == pytest.approx(0.05 * 2.7)
    assert twin.heat_loss(flat, max_surface="15 degC").least_thickness is None
    assert [
        row.heat_flux_W_m2 for row in twin.heat_loss(flat, thicknesses="0 mm;45 mm").thickness_table
    ] == pytest.approx([2800, 280], rel=1e-6)
    dry = twin.heat_loss(
        changed(flat, conditions__process="-10 degC", conditions__relative_humidity="85 %"), above_dew_point=True
    )
    assert dry.least_thickness.surface_temperature_K == pytest.approx(dry.dew_point_temperature_K)


def test_the_least_thickness_lies_past_the_critical_radius():
    wire = changed(PIPE, system__diameter="2 mm")
    least = twin.heat_loss(wire, max_loss="25 W/m").least_thickness  # the bare wire loses only 17.6 W/m
    assert least.thickness_m > 0.004 and least.heat_flow_W_m == pytest.approx(25)


def test_equation_39():
    flat = changed(
        PIPE,
        system={"geometry": "flat", "layers": PIPE["system"]["layers"]},
        uncertainty={"materials.wool.conductivity": "5 %", "conditions.process": "2 K"},
    )
    flux = 280 / 1.1
    assert twin.heat_loss(flat).uncertainty.outputs.heat_flux_W_m2.combined == pytest.approx(
        flux * math.hypot(0.05 / 1.1, 2 / 280), rel=1e-3
    )


def test_a_systems_whole_resistance_and_the_least_of_two_layers():
    layers = [{"material": "a", "thickness": "25 mm"}, {"material": "b", "thickness": "40 mm"}]
    system = {
        "system": {"geometry": "pipe", "diameter": "100 mm", "layers": layers},
        "conditions": {"process": "300 degC", "ambient": "20 degC", "surface": {"conductance": "10 W/m2K"}},
        "materials": {"a": {"conductivity": "0.08 W/m/K"}, "b": {"conductivity": "0.04 W/m/K"}},
    }
    result = twin.heat_loss(system, max_surface="30 degC")
    whole = 0.115 * (np.log(75 / 50) / 0.08 + np.log(115 / 75) / 0.04) + 0.1
    assert (result.total_resistance_m2K_W, result.transmittance_W_m2K) == pytest.approx((whole, 1 / whole))
    assert result.lineal_resistance_mK_W == pytest.approx(whole / (2 * np.pi * 0.115))
    least, text = result.least_thickness, " ".join(result.summary().split())
    assert least.total_thickness_m == pytest.approx(least.thickness_m + 0.025)
    assert "of layer 2 (b)" in text and "All the layers together" in text
