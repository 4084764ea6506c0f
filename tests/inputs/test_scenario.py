import codecs
from pathlib import Path

import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st
from rigs import CAPPED, FIVE_RUNS, GUARDED, HOT_PLATE, METER, UNKNOWN, changed, curve, refusal, save, simulate, warned

import twin
from twin._engine.prepare import ready
from twin._inputs.scenario.load import load
from twin._schema import paths
from twin._units.keys import numbers_in


def test_all_faults_come_at_once_each_with_its_place(here):
    bad = changed(
        CAPPED,
        specimen__thickness=50,
        apparatus__test_length="9 kg",
        apparatus__end_cap__cavity_dept="2 mm",
        conditions__ambient=None,
        conditions__surface__emittance=float("nan"),
        materials__board__conductivity=curve([0.03, -2e-4]),
        apparatus__end_cap__material="bord",
        apparatus__wall={"material": "copper", "thickness": "50 mm"},
        conditions__accuracy=1e-3,
    )
    with pytest.raises(twin.InputError) as caught:
        twin.simulate(save("rig.toml", bad))
    faults = caught.value.faults
    wanted = [
        "specimen.thickness: 50 has no unit",
        "test_length",
        "Did you mean cavity_depth",
        "conditions.ambient is missing",
        "emittance",
        "materials.board.conductivity",
        "Did you mean board",
        "leaves no bore",
        "top of the file",
    ]
    assert [words for words in wanted if not any(words in fault for fault in faults)] == []
    assert len(faults) == len(wanted) and all(fault.startswith("rig.toml: ") for fault in faults)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (changed(CAPPED, apparatus__end_cap__diameter="120 mm"), "5.4.2"),
        (changed(CAPPED, specimen__thickness="-5 mm"), "above zero"),
        (changed(CAPPED, specimen__outer_diameter="80 mm", specimen__thickness=None), "no insulation"),
        (changed(CAPPED, specimen__outer_diameter="200 mm"), "Keep one"),
        (changed(CAPPED, conditions__pipe="23 degC"), "no heat flows"),
        (changed(CAPPED, materials__board__conductivity="0 W/mK"), "above zero"),
        (changed(CAPPED, conditions__surface={"emittance": 0.9}), "does not describe a surface"),
        (changed(CAPPED, format=2), "format 1"),
        (changed(CAPPED, apparatus__type="calculated"), "Did you mean calculated-end"),
        (changed(CAPPED, apparatus=None), "apparatus is missing"),
        (changed(CAPPED, materials__board={}), "materials.board.conductivity is missing"),
        (changed(CAPPED, apparatus__surface_thermocouples=2.5), "whole number"),
        (changed(GUARDED, apparatus__bridge_conductance=None), "bridge_conductance is missing"),
        (changed(METER, apparatus__metering_size="400 mm"), "larger than the plates"),
        (changed(METER, conditions__hot="10 degC"), "Swap"),
        (changed(METER, apparatus__edge=None), "edge.conductance is missing"),
        (changed(HOT_PLATE, apparatus__sides=3), "limit of 2"),
    ],
)
def test_refusals(scenario, words):
    assert words in refusal(twin.simulate, scenario)


def test_faults_of_the_scenario_and_of_the_readings_come_together():
    readings = FIVE_RUNS | {"surface (degC)": [120, 33, 43, 55, 70]}
    message = refusal(twin.correct, changed(UNKNOWN, specimen__thickness=50), readings)
    assert "specimen.thickness" in message and "line 2: surface is 120 °C, not colder than the heated pipe" in message


TEXT = tomlkit.dumps(changed(CAPPED, conditions__pipe="400 °C"))


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace('"75 mm"', "“75\u00a0mm”").encode(),
    ],
)
def test_scenarios_as_notepad_and_word_save_them(here, data):
    Path("rig.toml").write_bytes(data)
    scenario = load("rig.toml").check()
    assert (scenario.conditions.pipe, scenario.rig.end_cap.thickness) == pytest.approx((673.15, 0.075))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 1\n[specimen]\nthickness = 50 mm", "in quotes"),
        ('format = 1\nreadings = "C:\\Users\\x.csv"', "forward slashes"),
        ("[specimen]", "format is missing"),
        ("a = " + "[" * 5000, "nested"),
        ("a." * 50_000 + "b = 1", "nested"),
        ("#" * 2_000_001, "limit of 2,000,000"),
    ],
    ids=range(6),
)
def test_files_that_are_no_scenario(here, text, words):
    Path("rig.toml").write_text(text)
    assert words in refusal(twin.simulate, "rig.toml")


def test_keys_that_are_not_used_are_named():
    result = simulate(
        CAPPED, conditions__guard_offset="1 K", fit={"powers": [0]}, materials__spare={"conductivity": "1 W/mK"}
    )
    assert warned(result, "conditions.guard_offset: not used") and result.unused_inputs == ("fit", "materials.spare")


RICH = {
    "capped": changed(
        CAPPED,
        apparatus__end_cap={
            "material": "board",
            "thickness": "75 mm",
            "diameter": "250 mm",
            "cavity_depth": "20 mm",
            "lead_conductance": "0.01 W/K",
            "surface": {"emittance": 0.5, "wind": "1 m/s"},
        },
        apparatus__surface_thermocouples=4,
        materials__sample__lateral_ratio=1.2,
        specimen__fit_gap={"width": "1 mm", "pipe_emittance": 0.5, "specimen_emittance": 0.5},
    ),
    "guarded": changed(
        GUARDED,
        apparatus__guard_length="40 mm",
        apparatus__outer_guard_length="30 mm",
        apparatus__internal_bridge_conductance="0.1 W/K",
        conditions__guard_offset="1 K",
        conditions__outer_guard_offset="5 K",
        conditions__internal_offset="2 K",
        apparatus__gap_thermocouple_distance="10 mm",
        apparatus__pipe_thermocouples=4,
        apparatus__wall={
            "material": "copper",
            "thickness": "3 mm",
            "end_heater_length": "10 mm",
            "end_heater_power": "3 W",
        },
    ),
    "meter": changed(
        METER,
        specimen__size="200 mm",
        specimen__mask={"material": "polyisocyanurate"},
        apparatus__transducers=["middle"],
        specimen__second_thickness="60 mm",
        apparatus__edge__insulation={"material": "polyisocyanurate", "thickness": "10 mm"},
        apparatus__transducer_layer={"material": "g-10", "thickness": "1 mm"},
    ),
    "hot plate": changed(
        HOT_PLATE,
        conditions__guard_offset="0.1 K",
        conditions__second_cold="15 degC",
        apparatus__edge__guard={"follows_plates": True, "offset": "1 K"},
        conditions__ambient=None,
    ),
}


@pytest.mark.parametrize("name", RICH)
def test_changing_any_input_changes_some_output(name):
    from twin._engine.twin import Mesh, Twin

    def outputs(scenario):
        return dict(numbers_in(Twin(scenario, mesh=Mesh(0)).outputs()))

    scenario = ready(load(RICH[name])).scenario
    base = outputs(scenario)
    for path, value in paths.stated_values(scenario):
        is_steady = not path.endswith(".density")  # a library entry brings its own, for transients
        if isinstance(value, int | float) and not isinstance(value, bool) and path != "format" and is_steady:
            moved = outputs(scenario.changed({path: value - 1 if isinstance(value, int) else value * 1.01}))
            assert moved != pytest.approx(base, rel=1e-8), path


VALUES = st.recursive(
    st.sampled_from(["1 mm", "0 K", "", "board", "x.y", 0, -1, 1e308, float("nan"), True, "5 %", "300 K"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["material", "thickness", "table", "unit", "a", "standard", "library", "file"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=6,
)
PLACES = [path for scenario in RICH.values() for path, _ in paths.stated_values(load(scenario).scenario)]
PLACES += [
    "materials",
    "materials.board",
    "apparatus",
    "specimen",
    "uncertainty",
    "envelope",
    "columns",
    "fit",
    "system.layers",
    "report",
    "conditions.surface",
]


@given(st.sampled_from(list(RICH)), st.dictionaries(st.sampled_from(PLACES), VALUES, min_size=1, max_size=3))
def test_any_values_give_a_scenario_or_a_refusal(name, overrides):
    try:
        assert ready(load(RICH[name], overrides)).scenario.rig.type
    except twin.InputError as error:
        assert error.faults


def test_an_empty_limit_is_refused():
    assert "fit.limits.0.maximum is missing" in refusal(twin.simulate, changed(CAPPED, fit={"limits": [{}]}))
