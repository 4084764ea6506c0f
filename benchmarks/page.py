"""The time from a keystroke to its error on the page, with the browser, the server and its workers on one core."""

import os
import shutil
import statistics
import subprocess
from pathlib import Path

from timing import TWIN

_TYPE = """value => new Promise(done => {
    const [field, shown] = ["f:apparatus.end_cap.thickness", "live"].map(id => document.getElementById(id));
    const start = performance.now();
    new MutationObserver(() => done([performance.now() - start, shown.innerText])).observe(shown, {childList: true});
    field.focus();
    field.value = value;
    field.dispatchEvent(new Event("input", {bubbles: true}));
})"""


def keystroke_seconds(folder: Path, rig: Path) -> float:
    """The median over twenty caps, each new."""
    from playwright.sync_api import sync_playwright

    shutil.copy(rig, folder)
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    line = [TWIN, "serve", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            page = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            ).new_page()
            page.goto(server.stdout.readline())
            page.click(f"[data-open='{rig.name}']")
            page.wait_for_selector("#error")
            answers = []
            for i in range(20):
                page.wait_for_timeout(500)
                answers.append(page.evaluate(_TYPE, f"{30 + 37 * i % 120} mm"))
        finally:
            server.terminate()
            os.sched_setaffinity(0, cores)
    assert all("%" in text for _, text in answers) and len({text for _, text in answers}) == 20
    return statistics.median(time for time, _ in answers) / 1000
