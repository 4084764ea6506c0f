"""What has been released keeps working. Add to the files here; never change or remove what they hold."""

import json
import shutil
from pathlib import Path

import pytest
import surface
from rigs import CAPPED, FLAT_CAP_ERROR

import twin

STORED = Path(__file__).with_name("format-1")


@pytest.mark.parametrize(
    ("prefix", "lines"), [("python", surface.python), ("command", surface.commands), ("json", surface.json_keys)]
)
def test_the_surface_is_whole_and_pinned(prefix, lines):
    pinned, found = {line for line in surface.pinned() if line.startswith(prefix)}, set(lines())
    assert not pinned - found, "a released name is gone"
    assert not found - pinned, "run tests/released/surface.py to pin the new names"


@pytest.fixture
def stored(here):
    shutil.copytree(STORED, here, dirs_exist_ok=True)


def test_scenarios(stored):
    fixed = {"conditions.surface": CAPPED["conditions"]["surface"]}
    assert twin.simulate("calculated-end.toml", set=fixed).error == pytest.approx(FLAT_CAP_ERROR, abs=1e-5)
    assert twin.validate("guarded-end.toml").checks
    assert twin.heat_loss("steam-pipe.toml").heat_flow_W_m > 0


def test_a_material(stored):
    slab = {
        "format": 1,
        "system": {"geometry": "flat", "layers": [{"material": "kept", "thickness": "1 m"}]},
        "conditions": {"process": "500 K", "ambient": "400 K", "surface": {"conductance": "1e6 W/m2K"}},
        "materials": {"kept": {"file": "material.toml"}},
    }
    integral = 0.02435841784777762 * 100 - 5.399088811116353e-05 * 45_000 + 3.001074917560344e-07 * 61e6 / 3
    assert twin.heat_loss(slab).heat_flux_W_m2 == pytest.approx(integral, rel=1e-6)


def test_calibrations(stored):
    caps = twin.correct("calibrated-end.toml", calibration="end-caps.json", uncertainty=False)
    assert caps.runs[0].correction_W == pytest.approx(0.039846688 * 76 + 7.3657532e-05 * 76**2 + 7.9321825e-08 * 76**3)
    meter = twin.correct("meter-round.toml", calibration="transducers.json", uncertainty=False)
    assert meter.runs[0].conductivity_W_mK == pytest.approx(0.04, rel=1e-3)


def test_a_result(stored):
    result = twin.load_result("result.json")
    assert result.to_dict() == json.loads(Path("result.json").read_text(encoding="utf-8"))
    assert "C1045 curve" in result.summary() and "C335" in result.write("again").read_text(encoding="utf-8")


def test_a_laboratory(stored):
    result = twin.correct("calculated-end.toml", set={"laboratory": "laboratory.toml"}, uncertainty=False)
    assert result.laboratory.name == "Example Thermal Laboratory" and len(result.laboratory.signatories) == 2


def test_a_calibration_and_a_result_of_release_1_1(stored):
    result = twin.correct("meter-round.toml", calibration="transducers-1.1.json", uncertainty=False)
    assert result.runs[0].conductivity_W_mK == pytest.approx(0.04, rel=1e-3)
    result = twin.load_result("result-1.1.json")
    assert result.to_dict() == json.loads(Path("result-1.1.json").read_text(encoding="utf-8"))
    assert "Example Thermal" in result.write("again").with_name("certificate.html").read_text(encoding="utf-8")
