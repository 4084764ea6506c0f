"""From the schema to a form, and from what is typed back to the file."""

import html
import json
import re
import tomllib
from pathlib import Path

import pytest
from rigs import ROOT

import twin
from twin._apparatus import TYPES, apparatus_of
from twin._inputs.scenario.load import load
from twin._schema.case import Specimen
from twin._schema.table import ABSENT, Length, Table
from twin._web.checking import check_scenario
from twin._web.forms import form
from twin._web.forms.editing import Change, changes_of, edited
from twin._web.forms.scenario_form import context_of, scenario_form
from twin._web.pictures.sketch import sketch_of

RIGS = [own.name for own in twin.new().examples if own.rig]


def example(name):
    return (ROOT / "scenarios" / f"{name}.toml").read_text(encoding="utf-8")


def controls(page):
    found = re.findall(r'data-keys="([^"]*)" data-reading="([^"]*)"', page)
    return [(tuple(json.loads(html.unescape(keys))), reading) for keys, reading in dict.fromkeys(found)]


def test_every_key_has_its_help():
    def family(parent):
        return [parent, *(own for child in parent.__subclasses__() for own in family(child))]

    assert all(map(apparatus_of, TYPES))
    tables = [own for own in family(Table) if own.__module__.startswith("twin") and own.__name__[:6] != "System"]
    assert {key for own in tables for key in own.model_fields if key not in form.helps(own)} == {"format"}


class Later(Specimen):
    overhang: Length = ABSENT
    """Past the plates."""


def test_a_new_key_appears_by_itself():
    (field,) = (
        own
        for own in form.group(Later, {"size": "1 m"}, ("specimen",), form.Context()).items
        if own.label == "Overhang"
    )
    assert (field.help, field.is_rare, field.hint) == ("Past the plates.", True, "with its unit, such as mm")


@pytest.mark.parametrize("name", RIGS)
def test_what_a_form_shows_reads_back_as_it_was(here, name):
    loaded = load(tomllib.loads(text := example(name)))
    fields = [
        own for own in scenario_form(loaded, "correct", context_of(loaded, [], "si")).walk() if hasattr(own, "values")
    ]
    again = edited(text, [Change(keys=own.keys, reading=own.reading, typed=own.values) for own in fields])
    assert repr(load(tomllib.loads(again)).scenario) == repr(loaded.scenario)
    assert re.findall("#.*", again) == re.findall("#.*", text)


@pytest.mark.parametrize("name", ["guarded-end", "meter-rectangle", "guarded-hot-plate", "tapered-cap"])
def test_any_field_takes_anything(here, name):
    """Each key is set in turn, and so is each button pressed. A form must come back, with the fault at a field."""
    first = check_scenario(text := example(name), Path(), "design", "si")
    pressed = [
        Change(**json.loads(html.unescape(own))[0]) for own in re.findall(r'data-change="([^"]*)"', first["rig"])
    ]
    values = ["", "7", "1 mm; 2 mm", "3 m", "<x>"]
    for i, (keys, reading) in enumerate(controls(first["rig"] + first["source"])):
        pressed.append(Change(keys=keys, reading=reading, typed=[values[i % len(values)]]))
    for change in pressed:
        found = check_scenario(edited(text, [change]), Path(), "design", "ip")
        assert [said for place, said in found["faults"] if not place] == [], change


@pytest.mark.parametrize(
    ("reading", "typed", "value"),
    [
        ("some", "600 mm x 300 mm", ["600 mm", "300 mm"]),
        ("some", "75,5 mm", "75,5 mm"),
        ("some", "12 x 8 in", ["12 in", "8 in"]),
        ("points", "T (°F)\tk\n50\t0.3", [[50, 0.3]]),
        ("list", "50 degC; 1,5 K", ["50 degC", "1,5 K"]),
        ("numbers", "0, 1, 3e-7", [0, 1, 3e-7]),
        ("numbers", "0,1", "0,1"),
        ("points", "0\t0.03\n100, 0,04", [[0, 0.03], [100, "0,04"]]),
        ("text", "007", "007"),
    ],
)
def test_how_typed_text_is_read(reading, typed, value):
    assert tomllib.loads(edited("", [Change(keys=["a"], reading=reading, typed=[typed])])) == {"a": value}


@pytest.mark.parametrize(
    "text",
    [
        '[envelope]\nspecimen.thickness = ["1 mm", "9 mm"]\n[apparatus]\nedge.conductance = "1 W/m2K"',
        'envelope = { "specimen.thickness" = ["1 mm", "9 mm"] }\napparatus = { edge = { conductance = "1 W/m2K" } }',
        '[apparatus.edge]\n[envelope.specimen]\nthickness = ["1 mm", "9 mm"]\n[apparatus]\n[columns]\nhot = "A"',
        "[specimen]\ncircumference = “1 m”",
    ],
)
def test_an_edit_does_what_set_does_in_any_layout(here, text):
    sets = {"envelope.specimen.thickness": ["1 mm", "5 mm"], "apparatus.edge.insulation.thickness": "2 mm"}
    sets |= {"specimen.thickness": "3 mm", "title": "A", "uncertainty.readings.hot": "1 K"}
    Path("a.toml").write_text(text, encoding="utf-8")
    changes = [own for path, value in sets.items() for own in changes_of(load("a.toml").raw, path, value)]
    Path("b.toml").write_text(edited(text, changes), encoding="utf-8")
    ours, theirs = load("b.toml"), load("a.toml", sets)
    assert ours.raw["apparatus"] == theirs.raw["apparatus"] and repr(ours.scenario) == repr(theirs.scenario)


@pytest.mark.parametrize("text", ["", "[fit]\nlimits = []", "fit.form = 'powers'\n[report]"])
def test_a_list_of_tables_grows_and_shrinks(text):
    steps = [((0,), {}), ((1,), {}), ((1, "maximum"), "a"), ((0,), None), ((1,), {"temperature": "b"})]
    found = edited(text, [Change(keys=("fit", "limits", *keys), value=value) for keys, value in steps])
    assert tomllib.loads(found)["fit"]["limits"] == [{"maximum": "a"}, {"temperature": "b"}]


def test_the_section_is_to_scale():
    found = sketch_of(load(tomllib.loads(example("calculated-end"))).scenario, [], "si")
    drawn = {}
    for own in found.dimensions:
        start, end = re.match(r"M(\S+) (\S+?)[vh].*?([HV])([\d.]+)", own.lines).group(1 + ("V" in own.lines), 4)
        drawn[own.text] = float(end) - float(start)
    scale = drawn["Test length 900 mm"] / 900
    assert [size / scale for size in drawn.values()] == pytest.approx([75, 900, 50, 88.9], rel=1e-3)
