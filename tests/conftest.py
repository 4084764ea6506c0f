import os
import shutil

from twin._base.system import ONE_THREAD

os.environ.update(ONE_THREAD | dict(os.environ))

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    assert executable, "Chromium is not on the PATH: make test installs it"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=executable, args=["--disable-background-networking", "--disable-gpu"]
        )


@pytest.fixture
def no_opengl(monkeypatch):
    monkeypatch.setattr("twin._reports.figures.solids._child", lambda *arguments: False)
