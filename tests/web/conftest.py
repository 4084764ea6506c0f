import shutil

import pytest
from served import Served


@pytest.fixture(scope="module")
def _server(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("outside") / "served").mkdir()
    with Served(folder) as own:
        yield own


@pytest.fixture
def server(_server):
    """With an empty folder."""
    for path in _server.folder.iterdir():
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
    return _server


@pytest.fixture
def page(browser, server):
    """At a small laptop's size. It may raise no error, and fetch nothing from elsewhere."""
    from playwright.sync_api import expect

    context, faults = browser.new_context(viewport={"width": 1280, "height": 720}), []
    context.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    own = context.new_page()
    own.on("pageerror", lambda error: faults.append(str(error)))
    own.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    own.on("request", lambda request: f"//127.0.0.1:{server.port}/" in request.url or faults.append(request.url))
    own.goto(server.address)
    own.field = lambda path: own.locator(f'[id="f:{path}"]')
    own.press_button = lambda name: own.get_by_role("button", name=name, exact=True).first.click()
    yield own
    context.close()
    assert faults == []
