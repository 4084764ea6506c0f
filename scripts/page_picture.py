"""Writes docs/page.png, the README's picture of the page."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        line = [sys.executable, "-m", "twin", "serve", folder, "--port", "0", "--no-browser"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1280, "height": 600})
                page.goto(server.stdout.readline())
                page.click("[data-example=calculated-end]")
                page.wait_for_selector("#error")
                page.focus("[id='f:apparatus.end_cap.thickness']")
                page.evaluate("scrollTo(0, 0)")
                page.wait_for_timeout(600)
                page.screenshot(path=Path(__file__).parents[1] / "docs" / "page.png")
            finally:
                server.terminate()
