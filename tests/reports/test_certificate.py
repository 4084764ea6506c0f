"""The certificate, as a customer receives it. The laboratory and its data are invented."""

import math
import re
from pathlib import Path

import pytest
from PIL import Image
from rigs import FIVE_RUNS, HOT_PLATE, INNER, METER, OUTER, ROOT, UNKNOWN, changed, command, refusal, save, save_table

import twin
from twin._reports.pages.certificate import certificate_of

pytestmark = pytest.mark.xdist_group("browser")
NASTY = '</style><img src=x onerror="alert(1)">"; } {{ 7 }}'
TEST = {"number": "N-17", "customer": "A customer", "date": "2026-04-17", "material": "Wool", "specimen": "Lot 12"}
ACCEPTED = {"laboratory": "laboratory.toml", "uncertainty": {"rest": "defaults"}}
PIPE = changed(
    UNKNOWN,
    **ACCEPTED,
    fit__limits=[{"temperature": "100 degC", "maximum": "0.0462 W/mK"}],
    report=TEST | {"mounting": "Wired", "ambient_gas": "Still air", "exceptions": ["The room was draughty."]},
)
FLAT = changed(
    METER,
    **ACCEPTED,
    materials__sample={},
    report=TEST
    | {"thickness_received": "121 mm", "density": "40 kg/m3", "orientation": "Heat flowing down", "duration": "6 h"}
    | {"calibration": "2026-03-02, with a glass fibre board"},
)
SLAB = {"hot (degC)": [25, 35, 45], "cold (degC)": [3, 13, 23]}
TESTS = {
    "pipe": lambda: twin.correct(PIPE, FIVE_RUNS),
    "meter": lambda: twin.correct(FLAT, SLAB | {"hot_flux (W/m2)": [6.9, 7.8, 8.7]}),
    "plate": lambda: twin.correct(
        changed(HOT_PLATE, **ACCEPTED, materials__sample={}, report=TEST), SLAB | {"power (W)": [0.22, 0.23, 0.24]}
    ),
}
ITEMS = {
    "pipe": ("ASTM C335-03a, with these exceptions", "draughty", "Wired", "Still air", "end caps", "Decision rule"),
    "meter": ("ASTM C518-17, with these", "121 mm", "40.0 kg/m³", "glass fibre", "Heat flowing down", "6 h", "edges"),
    "plate": ("C177 was not applied", "guard gap"),
}


@pytest.fixture(autouse=True)
def laboratory(here, monkeypatch):
    monkeypatch.setattr("twin._reports.writers.folder.drawings", lambda *arguments: [])
    Image.new("RGB", (900, 300), "navy").save("logo.jpg", comment=b"<script>")
    signers = [{"role": "Checked by", "name": "The manager"}]
    save(
        "laboratory.toml",
        {"format": 1, "name": "A laboratory", "address": "Here", "logo": "logo.jpg", "signatories": signers},
    )


def opened(browser, result, units="si"):
    page = browser.new_page()
    page.goto(result.write(units, units).with_name("certificate.html").resolve().as_uri())
    return page


def said(scenario, readings=FIVE_RUNS, **options):
    return certificate_of(twin.correct(scenario, readings, **options)._outcome.result)


@pytest.mark.parametrize("name", TESTS)
def test_a_usual_test_fills_two_pages_and_holds_its_items(browser, name):
    result = TESTS[name]()
    for units, paper in (("si", "A4"), ("ip", "Letter")):
        page = opened(browser, result, units)
        text = page.inner_text("body")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) <= 2
        shared = ("A laboratory", "Here", "Checked by: The manager", "k = 2", "C1045", twin.__version__, "Digest")
        assert [words for words in (*TEST.values(), *shared, *ITEMS[name]) if words not in text] == []
        assert not re.search(r"DRAFT|not stated|[a-z]\.[a-z_]{2}|\w_\w|--\w|\[\w+\]", text)
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert "counter(pages)" in page.content()
        k = re.match(r"[\d.]+", page.inner_text(".numbers tr:has(td) td:nth-child(3)"))[0]
        size = {"si": 1, "ip": 0.1442279}[units]  # NIST SP 811
        assert float(k) * size == pytest.approx(result.runs[0].conductivity_W_mK, abs=0.51 * size / 10 ** len(k[2:]))
        page.close()


def test_users_text_stays_text(browser):
    save("laboratory.toml", {"format": 1, "name": NASTY, "logo": "logo.jpg", "signatories": [{"role": NASTY}]})
    texts = dict.fromkeys(PIPE["report"], NASTY) | {"exceptions": [NASTY]}
    page = opened(browser, twin.correct(changed(PIPE, report=texts), FIVE_RUNS | {"run": [NASTY, *"2345"]}))
    assert page.inner_text("body").count(NASTY) >= 11 and page.locator("img").count() == 2
    assert page.evaluate("getComputedStyle(document.querySelector('header')).display") == "flex"
    page.close()


@pytest.mark.parametrize(
    ("changes", "lack"),
    [
        ({"laboratory": None}, "The laboratory's name"),
        ({"report__number": " "}, "Report number"),
        ({"report__mounting": None}, "Mounting"),
        ({"uncertainty": None}, "The laboratory's own uncertainties"),
        ({"uncertainty": {"readings.power": {"limit": "0.2 %"}}}, "The laboratory's own uncertainties"),
    ],
)
def test_what_is_lacking_makes_a_draft(changes, lack):
    found = said(changed(PIPE, **changes))
    assert [own.what for own in found.lacks] == [lack] and found.footer.startswith("DRAFT")


def test_the_command_lists_what_a_draft_lacks():
    scenario, table = save("rig.toml", changed(PIPE, report__customer=None)), save_table("runs.csv", FIVE_RUNS)
    printed = command("correct", scenario, table, "--out", "out", "--no-uncertainty").stdout
    assert "- Customer: give report.customer." in printed and "- An uncertainty" in printed


def test_the_first_releases_result_gives_a_draft(browser):
    page = opened(browser, twin.load_result(ROOT / "tests" / "released" / "format-1" / "result.json"))
    assert "DRAFT, not for issue" in page.inner_text("body") and "C335" in page.inner_text("body")
    page.close()


def test_a_stored_result_gives_the_same_certificate():
    first = TESTS["pipe"]().write("first").with_name("certificate.html")
    Path("laboratory.toml").unlink()
    assert twin.load_result("first/result.json").write("again").with_name(first.name).read_text() == first.read_text()


def test_density_and_changes_of_mass():
    masses = {"mass": "2 kg", "mass_received": "2100 g", "mass_after": "2.02 kg", "weighed_size": "1 m"}
    own = twin.correct(changed(PIPE, report=masses), FIVE_RUNS, uncertainty=False).weighed
    assert own.density_kg_m3 == pytest.approx(2 / (math.pi * (OUTER**2 - INNER**2)))
    assert (own.conditioning_loss_fraction, own.test_gain_fraction) == pytest.approx((0.05, 0.01))
    for size, area in (("300 mm", math.pi * 0.15**2), (["200 mm", "0.3 m"], 0.06)):
        flat = changed(FLAT, report={"mass": "300 g", "weighed_size": size})
        found = twin.correct(flat, {"hot_flux (W/m2)": [7.8]}, uncertainty=False).weighed.density_kg_m3
        assert found == pytest.approx(0.3 / area / 0.12)
    assert "units" in refusal(twin.correct, changed(PIPE, report=masses | {"mass_after": "2.02 g"}), FIVE_RUNS)


def test_the_decision_rule_decides_a_near_limit():
    """The truth at 100 degC is 0.046, and U is over the 0.0002 that is left."""
    for rule, decision in (("simple", "met"), ("guarded", "NOT MET")):
        assert said(changed(PIPE, report__decision_rule=rule)).later_tables[1].rows[0][-1] == decision


def test_exceptions_and_the_digest():
    plain, upright = said(PIPE), said(changed(PIPE, report__orientation="Vertical"))
    assert [any("C335 1.5" in text for text in own.exceptions) for own in (plain, upright)] == [False, True]
    other = FIVE_RUNS | {"power (W)": [24.63, *FIVE_RUNS["power (W)"][1:]]}
    assert said(PIPE).made_by == plain.made_by != said(PIPE, other).made_by


@pytest.mark.parametrize(
    ("content", "words"),
    [({"name": "A", "adress": "B"}, "address"), ({}, "name is missing"), ({"name": "A", "logo": "a.svg"}, "PNG or")],
)
def test_a_faulty_laboratory_file_is_named(content, words):
    Path("a.svg").write_text("<svg><script/></svg>")
    save("laboratory.toml", {"format": 1} | content)
    assert words in refusal(twin.correct, PIPE, FIVE_RUNS)


def test_what_is_stated_of_the_rig_can_be_an_exception():
    few = said(changed(PIPE, apparatus__surface_thermocouples=2, instruments={"power_accuracy": "0.5 %"}))
    assert [own for own in few.exceptions if "asks for" in own] == [
        "Surface thermocouples: 2, where C335 6.5.1 asks for at least 4."
    ]


@pytest.mark.parametrize(("lie", "is_exception"), [("Horizontal, seam vertical", False), ("Inclined at 45°", True)])
def test_only_a_pipe_that_is_not_horizontal_is_an_exception(lie, is_exception):
    assert any("C335 1.5" in own for own in said(changed(PIPE, report__orientation=lie)).exceptions) == is_exception


def test_a_warning_that_cites_no_clause_is_a_remark():
    sensors = {f"p{i} (degC)": [100, 200 - 50 * (i == 3), 300, 400, 500] for i in range(4)}
    readings = {key: own for key, own in FIVE_RUNS.items() if key != "pipe (degC)"} | sensors
    remarks = " ".join(said(changed(PIPE, columns={"pipe": list(sensors)}), readings).remarks)
    assert "reads 150 °C (302 °F)" in remarks and "line" not in remarks and "columns" not in remarks


def test_each_run_keeps_its_own_figure_where_the_worst_cannot_be_told():
    readings = {"hot (degC)": [29, 22], "cold (degC)": [20, 20], "hot_flux (W/m2)": [3.6, 0.8]}
    text = " ".join(said(FLAT, readings).exceptions)
    assert "is 9 K" in text and "is 2 K" in text


def test_a_calibration_brings_its_departures_and_no_date_that_it_lacks():
    twin.new("calibrated-end")
    lines = [own for own in Path("calibrated-end.calibrator.csv").read_text().splitlines() if own[0] != "#"]
    for date in ("", ",2026-03-02"):
        Path("few.csv").write_text("\n".join([lines[0] + ",date" * bool(date), lines[1] + date, lines[-1] + date]))
        twin.calibrate("calibrated-end.toml", "few.csv", set={"report.date": "2026-04-17"}).save(f"caps{date}.json")
        found = said("calibrated-end.toml", None, calibration=f"caps{date}.json")
        assert ("Calibration" in [own.what for own in found.lacks]) == (not date)
        assert any(own.startswith("At the calibration") and "10.2" in own for own in found.exceptions)


def test_wind_and_layers_are_stated():
    windy = changed(PIPE, conditions__surface={"emittance": 0.9, "wind": "5 m/s"})
    windy = changed(windy, specimen__jacket={"material": "board", "thickness": "1 mm"})
    facts = {own.name: own.content for own in said(windy).facts}
    assert facts["Surroundings"][1].value == 5 and facts["Layers"][1:3] == ["jacket", " of board"]
