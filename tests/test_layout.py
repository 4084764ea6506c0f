"""The shape of the package, beyond what import-linter holds."""

import sys

import pytest
from rigs import CAPPED, FLAT_CAP_ERROR, ROOT, changed, refusal

import twin
from twin import _apparatus
from twin._apparatus.pipes.calculated_end import CalculatedEnd
from twin._cli.commands import app

APPARATUS = _apparatus.Apparatus(CalculatedEnd)  # this module is a rig that offers a model alone


def test_no_folder_is_crowded():
    folders = {path.parent for path in (ROOT / "twin").rglob("*.py")}
    assert [folder for folder in folders if len(list(folder.glob("*.py"))) > 20] == []


def test_the_studies_are_the_commands():
    modules = {path.stem for path in (ROOT / "twin" / "_studies").glob("[a-z]*.py")}
    assert modules == {name.replace("-", "_") for name in app if name[0] != "-"} - {"serve"}


def test_each_test_folder_mirrors_a_package():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")} - {"released"}
    assert [name for name in folders if not (ROOT / "twin" / f"_{name}").is_dir()] == []


def test_a_new_rig_implements_only_what_it_offers(monkeypatch):
    monkeypatch.setitem(_apparatus.TYPES, "my-rig", "mine")
    monkeypatch.setitem(sys.modules, "twin._apparatus.mine", sys.modules[__name__])
    mine = changed(CAPPED, apparatus__type="my-rig")
    assert twin.simulate(mine).error == pytest.approx(FLAT_CAP_ERROR, abs=1e-5)
    assert twin.sweep(mine, {"specimen.thickness": "50 mm"}).cases[0].error == pytest.approx(FLAT_CAP_ERROR, abs=1e-5)
    assert "takes no readings" in refusal(twin.correct, mine, {"power (W)": [1]})
    assert "no calibration" in refusal(twin.calibrate, mine) and "for plates" in refusal(twin.thickness, mine)
    assert "validate knows" in refusal(twin.validate, mine)
