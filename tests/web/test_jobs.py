"""The three jobs, from an empty folder to a downloaded report. The wheel's test runs these too."""

import json
import shlex
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect
from rigs import FIVE_RUNS, FLAT_CAP_ERROR, TRUE_FLOWS, series
from served import TWIN

pytestmark = pytest.mark.xdist_group("browser")


def begin(page, job, example):
    page.get_by_label(job).check()
    page.click(f"[data-example={example}]")


def download(page, what):
    with page.expect_download() as caught:
        page.get_by_role("link", name=f"Download the {what}").click()
    caught.value.save_as(path := caught.value.path().with_name(caught.value.suggested_filename))
    return path


def numbers(node):
    if isinstance(node, dict | list):
        return [own for value in (node.values() if isinstance(node, dict) else node) for own in numbers(value)]
    return [node] * isinstance(node, float)


def agreed_result(page, server, key):
    """The page's result, once the command that it shows has given the same."""
    expect(page.locator(".answer")).to_be_visible()
    shown, words = json.loads(download(page, "json").read_text()), shlex.split(page.inner_text("#command code"))
    line = [TWIN, *words[1 : words.index("--out")], "--json"]
    printed = json.loads(subprocess.run(line, cwd=server.folder, capture_output=True, check=False).stdout)
    assert numbers(shown[key]) == pytest.approx(numbers(printed[key]), rel=1e-4, abs=1e-6) and numbers(shown[key])
    assert shown["provenance"]["inputs"] == printed["provenance"]["inputs"]
    assert page.inner_text(".lead h2") in download(page, "report").read_text()
    return shown


def test_correct_readings(page, server):
    begin(page, "Correct readings", "calculated-end")
    page.field("conditions.surface.wind").fill("")
    page.click('[id="more:conditions.surface"] summary')
    page.field("conditions.surface.convection").fill("5 W/m2K")
    page.field("apparatus.test_length").fill("0.9 m")
    expect(page.locator("#error")).to_have_text(f"+{100 * FLAT_CAP_ERROR:.2f} %")
    texts = {"number": "N-1", "customer": "A customer", "date": "2026-04-17", "specimen": "Lot 12"}
    page.click('[id="more:report"] > summary')
    for key, text in (texts | {"mounting": "Wired", "ambient_gas": "Air"}).items():
        page.field(f"report.{key}").fill(text)
    page.press_button("Enter details")
    page.field("name").fill("A laboratory")
    page.press_button("Save the details")
    expect(page.field("laboratory")).to_have_value("laboratory.toml")

    page.press_button("Next: the readings")
    rows = [["Hot TC 1 °C", "Skin TC 2 (°C)", "Room °C", "Htr in"], *zip(*FIVE_RUNS.values(), strict=True)]
    page.get_by_label("paste cells").fill("\n".join("\t".join(map(str, row)) for row in rows))
    expect(page.locator("#preview .warn")).to_contain_text("synthetic")
    page.press_button("Correct the readings")  # which must take up the cells first, and not the example's
    for name, heading in zip(("pipe", "surface", "ambient", "power"), rows[0], strict=True):
        page.field(f"columns.{name}.heading").select_option(heading)
    expect(page.locator("#preview .bad")).to_contain_text("unit")
    page.field("columns.power.unit").select_option("W")
    expect(page.locator("#understood")).to_contain_text("212.03")
    page.press_button("Correct the readings")

    result = agreed_result(page, server, "runs")
    assert [run["corrected_power_W"] for run in result["runs"]] == pytest.approx(TRUE_FLOWS, rel=3e-5)
    expect(page.locator(".answer")).to_contain_text("0.06600 W/(m·K)")
    certificate = download(page, "certificate").read_text()
    assert "A laboratory" in certificate and "DRAFT" not in certificate
    assert "runs" in openpyxl.load_workbook(download(page, "workbook")).sheetnames
    assert 'test_length = "0.9 m"        # between the caps' in (server.folder / "calculated-end.toml").read_text()


def test_find_a_thickness_limit(page, server):
    begin(page, "Find a thickness limit", "meter-round")
    page.field("conditions.ambient").fill("68 °F")
    page.field("conditions.ambient_tolerance").fill("0 K")
    page.press_button("Find the limit")
    limit = agreed_result(page, server, "max_thickness_m")["max_thickness_m"]
    assert abs(series(limit)["hot"]) == pytest.approx(0.005, rel=5e-3)


def test_check_a_design_and_apply_its_remedy(page, server):
    begin(page, "Check a design", "short-guards")
    page.press_button("Check the design")
    assert "C335 5.3.1" in agreed_result(page, server, "checks")["failed_clauses"]
    page.locator(".offers li", has_text="5.3.1: Guards").get_by_role("button").click()
    expect(page.locator("#command")).to_contain_text("validate-2")
    assert "C335 5.3.1" not in agreed_result(page, server, "checks")["failed_clauses"]
    page.press_button("Undo")
    expect(page.locator("#stale")).to_be_visible()
    page.go_back()
    expect(page.field("apparatus.guard_length")).to_have_value("40 mm")
