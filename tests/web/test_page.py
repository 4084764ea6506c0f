"""The page under the things that happen to it."""

import re

import pytest
from PIL import Image
from playwright.sync_api import expect
from rigs import CAPPED, FIVE_RUNS, METER, changed, save, save_table

pytestmark = pytest.mark.xdist_group("browser")
NASTY = '<img src=x onerror="throw 1">\'"&amp; {{ 7 }}'


def opened(page, server, scenario=CAPPED, job="Correct readings"):
    path = server.folder / "rig.toml"
    save(path, scenario)
    page.reload()
    page.get_by_label(job).check()
    page.click("[data-open='rig.toml']")
    return path


def ask(page, title, **options):
    page.click("[data-step=result]")
    page.get_by_label(title, exact=True).check()
    for name, value in options.items():
        control = page.locator(f".options:visible [name={name.replace('_', '-')}]")
        control.select_option(value) if control.evaluate("own => 'options' in own") else control.fill(value)
    page.click(".options:visible [data-ask]")


def test_a_fault_shows_at_its_field_and_the_section_marks_the_part(page, server):
    opened(page, server)
    field = page.field("apparatus.end_cap.thickness")
    field.fill("3")
    expect(field).to_have_attribute("aria-invalid", "true")
    expect(field).to_have_accessible_description(re.compile("unit"))
    field.fill("3 in")
    expect(page.locator(".dimension.marked")).to_have_text("End cap thickness 76.2 mm")
    assert set(page.eval_on_selector_all("rect.marked", "all => all.map(own => own.dataset.part)")) == {"end cap"}
    expect(page.locator("#faults")).to_be_empty()
    page.select_option("#units", "ip")
    page.click("#drawing text:has-text('Pipe diameter 3.5 in')")
    expect(page.field("apparatus.pipe_diameter")).to_be_focused()


def test_a_reload_loses_nothing(page, server):
    path = opened(page, server)
    before = path.read_text()
    page.field("specimen.thickness").fill("41 m")
    page.reload()
    expect(page.field("specimen.thickness")).to_have_value("41 m")
    assert path.read_text() == before
    page.press_button("Undo")
    expect(page.field("specimen.thickness")).to_have_value("50 mm")
    ask(page, "The error, with its budget")
    expect(page.locator("#working")).to_be_visible()
    page.reload()
    expect(page.locator(".answer")).to_contain_text("8.54")


def test_a_file_that_changed_on_disk_is_not_overwritten(page, server):
    path = opened(page, server)
    page.field("specimen.thickness").fill("41 mm")
    path.write_text(theirs := path.read_text().replace("900 mm", "800 mm"))
    page.press_button("Save")
    expect(page.get_by_role("alert")).to_contain_text("changed elsewhere")
    assert path.read_text() == theirs
    page.press_button("Make my changes in the new file")
    expect(page.field("apparatus.test_length")).to_have_value("800 mm")
    page.keyboard.press("Control+s")
    expect(page.locator("#file-state")).to_have_text("saved")
    assert path.read_text() == theirs.replace('"50 mm"', '"41 mm"')


def test_a_late_answer_never_replaces_a_newer_one(page, server):
    opened(page, server)
    expect(page.locator("#error")).to_have_text("+8.54 %")
    held = []
    page.route("**/live_answer", lambda route: held.append((route, route.fetch())), times=1)
    page.field("apparatus.test_length").fill("200 mm")
    while not held:
        page.wait_for_timeout(20)
    page.field("apparatus.test_length").fill("900 mm")
    expect(page.locator("#live")).not_to_have_attribute("aria-busy", "true")
    with page.expect_request_finished():
        held[0][0].fulfill(response=held[0][1])
    page.wait_for_timeout(200)
    assert "%" in held[0][1].text() and "8.54" not in held[0][1].text() and page.inner_text("#error") == "+8.54 %"


def test_a_result_says_when_its_inputs_have_changed(page, server):
    save_table(server.folder / "runs.csv", FIVE_RUNS)
    opened(page, server, changed(CAPPED, readings="runs.csv"))
    ask(page, "Correct the readings")
    expect(page.locator(".answer")).to_be_visible()
    expect(page.locator("#stale")).to_be_hidden()
    save_table(server.folder / "runs.csv", FIVE_RUNS | {"ambient (degC)": [22] * 5})
    page.click("[data-step=result]")
    expect(page.locator("#stale")).to_be_visible()
    page.click("#lacks summary")
    page.press_button("Mounting")
    expect(page.field("report.mounting")).to_be_focused()


def test_a_dropped_log_is_plotted_with_its_steady_windows(page, server):
    opened(page, server)
    page.click("[data-step=readings]")
    runs = [",".join(map(str, row)) for row in zip(*FIVE_RUNS.values(), strict=True)]
    log = "\n".join([",".join(["time (min)", *FIVE_RUNS]), *(f"{i},{runs[i // 200]}" for i in range(600))])
    carried = page.evaluate_handle(
        "text => { const own = new DataTransfer(); own.items.add(new File([text], 'log.csv')); return own; }", log
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": carried})
    expect(page.locator("#preview figcaption")).to_contain_text("in green: 3")
    page.set_input_files(
        "#drop [type=file]",
        {"name": "log.csv", "mimeType": "text/csv", "buffer": log[:1500].rpartition("\n")[0].encode()},
    )
    expect(page.locator("#preview .bad")).to_contain_text("no steady plateau")
    expect(page.locator("#preview figure img")).to_be_visible()
    assert (server.folder / "log.csv").read_text() == log and (server.folder / "log-2.csv").exists()


def test_a_calibration_is_made_and_used(page, server):
    page.click("[data-example=calibrated-end]")
    page.press_button("Next: the readings")
    expect(page.locator("#preview .bad")).to_contain_text("make one with Calibrate")
    ask(page, "Calibrate", readings="calibrated-end.calibrator.csv")
    page.press_button("Use this calibration")
    page.locator("#readings .next").click()
    expect(page.locator(".lead h2")).to_have_text("Corrected test results")


def test_settling_and_a_forecast(page, server):
    page.click("[data-example=slow-board]")
    for title, command in (("Settling time", "settle"), ("Forecast an unfinished test", "forecast")):
        ask(page, title, tolerance="1 %")
        expect(page.locator("#command:visible")).to_contain_text(f"twin {command} slow-board.toml --tolerance '1 %'")
        assert page.evaluate("document.querySelector('#answer img').decode().then(() => true)")


def test_a_search_can_be_cancelled_and_its_design_used(page, server):
    path = opened(page, server, changed(METER, apparatus__plate_size=None), "Check a design")
    page.press_button("Next: the search")
    ask(page, "Find the least rig", low_0="200 mm", high_0="1500 mm")
    page.press_button("Cancel")
    expect(page.locator("#answer")).to_contain_text("Cancelled")
    assert list((server.folder / "results").iterdir()) == []
    page.press_button("Search")
    page.press_button("Use this design")
    expect(page.locator("#command:visible")).to_contain_text("twin validate")
    assert "plate_size" in path.read_text() and not page.locator(".lead.failed").count()


def test_a_logo_reaches_the_laboratory_file(page, server, tmp_path):
    opened(page, server)
    Image.new("RGB", (9, 3)).save(tmp_path / "logo.png")
    page.press_button("Enter details")
    page.set_input_files("#laboratory [type=file]", tmp_path / "logo.png")
    expect(page.field("logo")).to_have_value("logo.png")
    page.press_button("Add one: Signatories")
    page.field("signatories.0.role").fill("Checked by")
    page.field("name").fill("A laboratory")
    page.press_button("Save the details")
    expect(page.locator("#laboratory")).to_be_hidden()
    assert all(own in (server.folder / "laboratory.toml").read_text() for own in ("logo.png", "Checked by"))


def test_users_text_stays_text(page, server):
    save_table(server.folder / "<b>.csv", FIVE_RUNS | {"run": [NASTY[:22], *"2345"], "<img src=x>": [1] * 5})
    own = {NASTY: CAPPED["materials"]["board"] | {"source": NASTY}, "sample": CAPPED["materials"]["sample"]}
    scenario = changed(CAPPED, title=NASTY, readings="<b>.csv", materials=own, apparatus__end_cap__material=NASTY)
    opened(page, server, scenario)
    for step, shown in (("rig", "#materials"), ("readings", "#understood"), ("job", "#choices")):
        page.click(f"[data-step={step}]")
        expect(page.locator(shown)).to_contain_text(NASTY[:22])
    ask(page, "Correct the readings")
    expect(page.locator("#answer")).to_contain_text(NASTY)
    assert not page.locator("img[src=x], b").count()


def test_every_screen_is_labelled_fits_a_laptop_and_works_by_keyboard(page, server):
    def tab_to(selector):
        page.wait_for_selector(selector)
        for _ in range(300):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press("Tab")
        raise AssertionError(selector)

    nameless = """[...document.querySelectorAll('input, select, textarea')]
        .filter(own => !own.ariaLabel && !own.labels.length).map(own => own.outerHTML)"""
    steps = ("[data-example=guarded-end]", "#rig .next", "#readings .next", ".downloads a")
    for shown, onward in zip(("#choices li", "#error", "#understood", ".answer"), steps, strict=True):
        page.wait_for_selector(shown)
        for width in (1024, 1280):
            page.set_viewport_size({"width": width, "height": 720})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(nameless) == []
        tab_to(onward)
        page.keyboard.press("Enter")


def test_each_tab_keeps_its_own_changes(page, server):
    opened(page, server)
    page.field("specimen.thickness").fill("41 mm")
    other = page.context.new_page()
    other.goto(server.address)
    other.click("[data-open='rig.toml']")
    other.fill('[id="f:specimen.thickness"]', "42 mm")
    page.reload()
    expect(page.field("specimen.thickness")).to_have_value("41 mm")


def test_another_type_of_rig_sheds_what_does_not_belong(page, server):
    opened(page, server)
    page.field("apparatus.type").select_option("heat-flow-meter")
    expect(page.locator("#faults")).to_contain_text("does not belong")
    page.press_button("Remove all that do not belong: Apparatus")
    expect(page.locator("#faults")).not_to_contain_text("does not belong")


def test_a_result_is_stale_once_the_question_changes(page, server):
    opened(page, server, METER, "Find a thickness limit")
    page.press_button("Find the limit")
    expect(page.locator(".answer")).to_be_visible()
    for tolerance, is_stale in (("2 %", True), ("0.5 %", False)):
        page.fill(".options:visible [name=tolerance]", tolerance)
        expect(page.locator("#stale")).to_be_visible(visible=is_stale)
