import csv
import json
from pathlib import Path

import meshio
import openpyxl
import pytest
from inputs import cube
from rigs import CAPPED, FIVE_RUNS, GUARDED, METER, ROOT, UNKNOWN, changed, simulate

import twin
from twin._reports.figures import solids
from twin._reports.page import Number
from twin._units import kinds

pytestmark = pytest.mark.xdist_group("browser")
NASTY = '=1+1 <img src=x onerror="alert(1)"> $\\frac{$ [bold] \x1b[31m' + "W" * 90
LABELLED = FIVE_RUNS | {"run": [NASTY, "@2", "3", "4", "5"]}
EXAMPLES = ROOT / "scenarios"
BLIND = changed(METER, materials__sample={}, report={"form": "abridged", "density": "40 kg/m3"})
RESULTS = {
    "correct": lambda: twin.correct(
        changed(
            UNKNOWN,
            title=NASTY,
            report={"material": NASTY, "laboratory": "Lab"},
            apparatus__end_cap__material=NASTY,
            materials={NASTY: CAPPED["materials"]["board"]},
        ),
        LABELLED,
    ),
    "abridged": lambda: twin.correct(BLIND, {"hot_flux (W/m2)": [7.8]}),
    "meter": lambda: twin.correct(changed(BLIND, report=None), {"hot_flux (W/m2)": [7.8]}),
    "simulate": lambda: twin.simulate(GUARDED),
    "custom": lambda: twin.simulate(EXAMPLES / "tapered-cap.toml"),
    "thickness": lambda: twin.thickness(METER, calibrated_at="25 mm", standard="0.03 W/mK", tolerances="0.2%;1%"),
    "size": lambda: twin.size(GUARDED, {"conditions.guard_offset": "0 K:9 K"}, tolerance="1%"),
    "validate": lambda: twin.validate(EXAMPLES / "short-guards.toml"),
    "calibrate": lambda: twin.calibrate(EXAMPLES / "meter-round.toml", EXAMPLES / "meter-round.standard.csv"),
    "caps": lambda: twin.calibrate(EXAMPLES / "calibrated-end.toml", EXAMPLES / "calibrated-end.calibrator.csv"),
    "sweep": lambda: twin.sweep(
        CAPPED, {"conditions.pipe": "100 C:900 C:3", "specimen.thickness": "25 mm;50 mm"}, tolerance="5%"
    ),
    "identify": lambda: twin.identify(
        CAPPED, FIVE_RUNS, unknown=["materials.board.conductivity", "conditions.surface.emittance"]
    ),
    "fit": lambda: twin.fit(EXAMPLES / "meter-round.standard.csv", limits={"24 degC": "0.04 W/mK"}),
    "heat-loss": lambda: twin.heat_loss(EXAMPLES / "steam-pipe.toml", thicknesses="20 mm:80 mm:4", max_surface="45 C"),
    "materials": lambda: twin.materials("copper"),
}
# The size and zero of each unit that a report shows, where they are not 1 and 0.
SCALES = {"mm": (1e-3, 0), "°C": (1, 273.15), "%": (0.01, 0), "%/K": (0.01, 0), "W/(m²·mV)": (1e3, 0)}


def find(node, key):
    """The parts of a key are joined by slashes, which a user's names may hold too."""
    if not key:
        return node
    names = list(node) if isinstance(node, dict) else map(str, range(len(node)))
    name = max((name for name in names if (key + "/").startswith(name + "/")), key=len)
    return find(node[name if isinstance(node, dict) else int(name)], key[len(name) + 1 :])


@pytest.mark.parametrize("name", RESULTS)
def test_each_report_in_a_browser(browser, tmp_path, no_opengl, name):
    result = RESULTS[name]()
    report, page, events = result.write(tmp_path), browser.new_page(), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("request", lambda request: request.url.startswith(("data:", report.as_uri())) or events.append(request.url))
    page.goto(report.as_uri())
    data = json.loads((tmp_path / "result.json").read_text())
    assert data == result.to_dict()
    shown = page.eval_on_selector_all(
        "[data-key]", "all => all.map(e => [e.dataset.key, e.dataset.unit, e.textContent])"
    )
    assert len(shown) > 4
    for key, unit, text in shown:
        digits = text.split(" ")[0]
        size, zero = SCALES.get(unit, (1, 0))
        mantissa, _, exponent = digits.partition("e")
        place = 10.0 ** (
            int(exponent or 0) - len(mantissa.split(".")[1])
            if "." in mantissa
            else len(digits) - len(digits.rstrip("0") or "0")
        )
        assert abs(float(digits) - (find(data, key) - zero) / size) <= 0.501 * place, key
    for media, width in (("screen", 1100), ("print", 680)):  # the narrower of A4 and Letter, inside the margins
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.src.startsWith('data:'))")
    assert events == []
    page.close()
    for units in ("si", "ip"):
        assert max(map(len, result.summary(units).splitlines())) <= 80
    assert "\x1b" not in result.summary() and twin.load_result(tmp_path / "result.json").summary() == result.summary()


def test_a_test_report_carries_its_items_and_keeps_text_as_text(tmp_path, no_opengl):
    result = RESULTS["correct"]()
    html = result.write(tmp_path).read_text()
    assert "<img src=x" not in html and "&lt;img src=x" in html and "<img src=x" not in result._repr_html_()
    for words in (
        "C335-03a, section 12",
        "C1045-19, section 8",
        'class="missing"',
        "steady state was not checked",
        "does not state compliance",
    ):
        assert words in html
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["Run"][:3] for row in rows[:2]] == ["'=1", "'@2"] and float(rows[3]["Corrected (W)"]) == pytest.approx(
        result.runs[3].corrected_power_W
    )
    sheet = openpyxl.load_workbook(tmp_path / "tables.xlsx")["runs"]
    assert (sheet["A2"].data_type, sheet["A3"].value, sheet["B1"].value, sheet["B2"].value) == (
        "s",
        "@2",
        "Pipe (°C)",
        100,
    )
    field = meshio.read(tmp_path / "field.vtu").point_data["temperature_K"]
    assert field.max() == pytest.approx(773.15, abs=0.5) and field.min() > 296
    assert "Abridged ASTM C518 Test Report" in RESULTS["abridged"]().write(tmp_path / "short").read_text()


def test_without_opengl_a_note_stands_in_for_a_solids_cut_away(tmp_path, no_opengl):
    assert solids.NO_OPENGL in twin.simulate(cube(tmp_path, 3)).write(tmp_path / "cube").read_text()
    for shape in ("circle", "square"):
        report = simulate(METER, apparatus__shape=shape).write(tmp_path / shape)
        assert report.with_name("cutaway.png").stat().st_size > 10_000


def test_the_cut_away_is_drawn_where_there_is_opengl(tmp_path):
    twin.simulate(cube(tmp_path, 3)).write(tmp_path)
    assert Path(tmp_path / "cutaway.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("number", "si", "ip"),
    [
        (Number(0.0756432, kinds.CONDUCTIVITY, expanded=0.00083), "0.07564", "0.5245"),
        (Number(12345.6, kinds.POWER, expanded=230), "12350", "42120"),
        (Number(-2.5e-6, kinds.FRACTION, floor=1e-5), "0.00", "0.00"),
        (Number(296.15, kinds.TEMPERATURE), "23.00", "73.40"),
        (Number(1.0, kinds.DIFFERENCE), "1.000", "1.800"),
    ],
)
def test_numbers_are_rounded_to_what_is_known(number, si, ip):
    assert (number.text("si"), number.text("ip")) == (si, ip)
