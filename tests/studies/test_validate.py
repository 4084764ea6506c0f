import numpy as np
import pytest
from rigs import CAPPED, FLAT_CAP_ERROR, GUARDED, HOT_PLATE, METER, changed, series, simulate, warned

import twin
from twin._design.box import envelope_of
from twin._design.envelope import Design
from twin._inputs.scenario.load import load
from twin._verification.series import transducer_errors


def rows(result, clause):
    return [row for row in result.checks if row.clause == clause]


@pytest.mark.parametrize("thickness", ["25 mm", "88.9 mm"])
def test_the_standards_own_200_mm_guards_pass(thickness):
    result = twin.validate(changed(GUARDED, specimen__thickness=thickness, materials__sample__lateral_ratio=1.5))
    assert rows(result, "C335 5.3.1")[0].status == "pass" and result.failed_clauses == ()


def test_what_is_not_stated_is_not_assessed():
    result = twin.validate(GUARDED)
    assert [row.clause for row in result.checks if row.status == "pass"] == ["C335 5.3.1", "total error"]
    assert all(row.needs for row in result.checks if row.status == "not assessed")


POOR = {
    "temperature_accuracy": "0.25 K",
    "power_accuracy": "1 %",
    "pipe_wire_diameter": "0.8 mm",
    "room_emittance": 0.5,
}
FAILING = {
    "guarded": (
        changed(
            GUARDED,
            apparatus__guard_length="30 mm",
            conditions__guard_offset="-9 K",
            apparatus__gap_thermocouple_distance="28 mm",
            apparatus__surface_thermocouples=2,
            apparatus__pipe_thermocouples=3,
            conditions__ambient_tolerance="5 K",
            instruments=POOR,
        ),
        {"C335 5.3.1", "C335 5.3.3", "C335 5.5", "C335 5.6", "C335 5.8", "C335 5.9", "C335 6.5.1", "C335 9.3"},
    ),
    "short guards": (
        changed(GUARDED, apparatus__guard_length="20 mm", envelope={"specimen.thickness": ["25 mm", "90 mm"]}),
        {"C335 5.3.1"},
    ),
    "capped": (
        changed(CAPPED, apparatus__test_length="400 mm", apparatus__end_cap__diameter="150 mm"),
        {"C335 5.2", "C335 5.4.2", "C335 10.3"},
    ),
    "stated cap": (changed(CAPPED, uncertainty={"materials.board.conductivity": "10 %"}), {"C335 5.2", "C335 10.3"}),
    "calibrated": (
        changed(
            CAPPED,
            apparatus__type="calibrated-end",
            apparatus__end_cap__cavity_depth="10 mm",
            apparatus__end_cap__diameter="260 mm",
        ),
        {"C335 5.4.1"},
    ),
    "meter": (
        changed(
            METER,
            conditions__hot="20 degC",
            conditions__ambient="17 degC",
            instruments={"plate_emittance": 0.8, "plate_flatness": "0.1 mm"},
        ),
        {"C518 7.6", "C518 7.7.1", "C518 A1.1", "C518 A1.2.3"},
    ),
    "meter envelope": (changed(METER, envelope={"specimen.thickness": ["2 mm", "150 mm"]}), {"C518 1.8", "C518 7.6"}),
    "hot plate": (
        changed(HOT_PLATE, specimen__thickness="100 mm", conditions__guard_offset="0.05 K"),
        {"edge loss", "gap imbalance"},
    ),
}


@pytest.mark.parametrize("name", FAILING)
def test_each_remedy_passes_once_applied(name):
    scenario, clauses = FAILING[name]
    scenario = changed(scenario, accuracy=1e-4)
    result = twin.validate(scenario)
    assert set(result.failed_clauses) == clauses
    for i, row in enumerate(result.checks):
        assert row.status != "fail" or row.remedies or row.clause == "total error"
        for remedy in row.remedies:
            applied = load(scenario, remedy.set.to_dict()).check()
            design = Design(applied, envelope_of(applied), 0.005)
            assert design.judge(list(applied.offers.clauses(applied.rig, applied.case()))[i]).passes, remedy.text


def test_a_remedy_is_the_nearest_round_value_and_the_worst_corner_is_named():
    scenario = FAILING["short guards"][0]
    row = rows(twin.validate(scenario), "C335 5.3.1")[0]
    assert row.worst_corner.to_dict() == {"specimen.thickness": 0.09}
    length = float(row.remedies[0].set["apparatus.guard_length"].split()[0])
    assert twin.validate(scenario, set=row.remedies[0].set.to_dict()).failed_clauses == ()
    assert (
        simulate(GUARDED, specimen__thickness="90 mm", apparatus__guard_length=f"{length - 1} mm")
        .axial_flows[0]
        .fraction
        > 0.01
    )


def test_the_caps_uncertainty_is_judged_against_the_tolerance():
    low, high = (simulate(CAPPED, materials__board__scale=scale).error for scale in (0.95, 1.05))
    row = rows(twin.validate(CAPPED, tolerance="0.2 %"), "C335 10.3")[0]
    assert (
        row.value == pytest.approx((high - low) / 2 / 1.0854, rel=2e-3)
        and row.limit_is_tolerance
        and row.status == "fail"
    )


def test_a_metal_jacket_a_bare_edge_and_an_advisory():
    assert (
        "C335 1.6.2"
        in twin.validate(
            changed(CAPPED, specimen__jacket={"material": "aluminium", "thickness": "0.4 mm"}, accuracy=1e-3)
        ).failed_clauses
    )
    bare = twin.validate(
        changed(
            METER, specimen__thickness="25 mm", apparatus__edge=None, conditions__surface={"conductance": "8 W/m2K"}
        )
    )
    assert bare.failed_clauses == ("C518 1.8",) and rows(bare, "C518 4.5")[0].status == "fail"
    assert twin.validate(HOT_PLATE).standard is None


# Its guards droop toward their ends, which draws heat in, while a thick specimen leaks heat out. The sum peaks inside.
DROOPING = changed(
    GUARDED,
    apparatus__test_length="610 mm",
    apparatus__guard_length="140 mm",
    apparatus__gap_thermocouple_distance="25 mm",
    apparatus__bridge_conductance="3 W/K",
    apparatus__wall={"material": "steel", "thickness": "5.5 mm"},
    materials={"steel": {"conductivity": "16 W/m/K"}, "sample": {"conductivity": "0.07 W/m/K"}},
    conditions__ambient_tolerance="0 K",
    envelope={"specimen.thickness": ["25 mm", "130 mm"]},
    accuracy=1e-4,
)


def axial(scenario, thickness):
    return abs(simulate(scenario, specimen__thickness=f"{thickness} m").axial_flows[0].fraction)


def test_a_rig_that_passes_at_its_corners_fails_inside_and_its_remedies_hold_throughout():
    result, along = twin.validate(DROOPING), np.linspace(0.025, 0.13, 8)
    row, flows = rows(result, "C335 5.3.1")[0], [axial(DROOPING, thickness) for thickness in along]
    assert max(flows[0], flows[-1]) < 0.01 < max(flows) <= row.value * 1.001
    assert row.value == pytest.approx(axial(DROOPING, row.worst_corner["specimen.thickness"]), abs=1e-4)
    assert result.failed_clauses == ("C335 5.3.1",) and 2 < row.designs_tried <= result.designs_tried
    assert min(row.margin_map.margins[0]) >= row.margin - 1e-4 and row.remedies
    for remedy in row.remedies:
        cured = changed(DROOPING, **{path.replace(".", "__"): to for path, to in remedy.set.to_dict().items()})
        assert max(axial(cured, thickness) for thickness in along) < 0.01, remedy.text


def test_the_verdict_leads_with_the_whole_error_and_its_cause():
    scenario = changed(DROOPING, envelope=None, apparatus__guard_length="300 mm")
    result, even = twin.validate(scenario), simulate(scenario, apparatus__wall=None).error
    total = result.total_error
    assert total.error == pytest.approx(simulate(scenario).error, abs=1e-6) and total.error < -0.005
    assert total.causes[0].error == pytest.approx(total.error - even, abs=1e-4) and "uneven" in total.causes[0].cause
    assert sum(own.error for own in total.causes) == pytest.approx(total.error, rel=0.01)
    assert result.summary().startswith("At worst the rig reads") and result.failed_clauses == ()
    assert warned(result, "total error reaches") and warned(result, "C335 5.3 is advisory")


def test_the_guards_accuracy_and_the_ambient_band_count():
    scenario = changed(GUARDED, instruments={"guard_accuracy": "2 K"}, conditions__ambient_tolerance="3 K")
    row = rows(twin.validate(scenario), "C335 5.3.1")[0]
    ends = {
        (offset, room): simulate(GUARDED, conditions__guard_offset=f"{offset} K", conditions__ambient=f"{room} K")
        for offset in (-2, 2)
        for room in (293.15, 299.15)
    }
    worst, (offset, room) = max((abs(own.axial_flows[0].fraction), end) for end, own in ends.items())
    assert row.value == pytest.approx(worst, abs=1e-6)
    assert row.worst_bands.to_dict() == pytest.approx({"conditions.ambient": room, "conditions.guard_offset": offset})
    total = twin.validate(METER).total_error
    assert total.error == pytest.approx(series(ambient=19)["hot"], abs=1e-5)
    assert total.causes[1].error == pytest.approx(series(ambient=24)["hot"], abs=1e-5)


def test_a_capped_rig_is_judged_by_what_its_correction_leaves():
    scenario = changed(
        CAPPED, conditions__ambient_tolerance="0 K", uncertainty={"materials.board.conductivity": "2 %", "rest": "none"}
    )
    low, high = (simulate(CAPPED, materials__board__scale=scale) for scale in (0.98, 1.02))
    result = twin.validate(scenario)
    assert result.total_error.kind == "uncertainty" and result.error == pytest.approx(FLAT_CAP_ERROR, abs=1e-5)
    assert result.total_error.error == pytest.approx(
        (high.correction_W - low.correction_W) / high.true_power_W, rel=2e-3
    )
    assert result.warnings == ()
    calibrated = changed(scenario, apparatus__type="calibrated-end", apparatus__end_cap__cavity_depth="45 mm")
    assert twin.validate(calibrated).total_error.error == pytest.approx(simulate(calibrated).procedure_bias, abs=1e-6)


def test_the_map_takes_the_two_inputs_that_matter_most():
    envelope = {
        "materials.sample.lateral_ratio": [1, 1.01],
        "specimen.thickness": ["60 mm", "120 mm"],
        "conditions.ambient": ["14 degC", "24 degC"],
    }
    result = twin.validate(changed(METER, envelope=envelope, conditions__ambient_tolerance="0 K"))
    found = rows(result, "C518 7.6")[0].margin_map
    assert [own.path for own in found.inputs] == list(envelope)[1:]
    exact = transducer_errors("circle", 0.3, 0.1, 0.105, 0.04, 1.01, 3, 35, 13, 16.5)["hot"]
    assert found.margins[1][3] == pytest.approx(0.005 - exact, rel=0.005)  # on the search's mesh
    assert result.plot("margins").axes
