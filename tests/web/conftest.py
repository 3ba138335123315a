import os
import shutil
import subprocess
import sys

import pytest

from assess.bundle import ROOT


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Of `assess serve`, which must leave nothing in its folder or among the temporary files."""
    folder = tmp_path_factory.mktemp("serving")
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(folder)}
    command = [sys.executable, "-m", "assess", "serve", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip().partition("?")[0]
        finally:
            server.kill()
    assert not list(folder.iterdir())


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, address):
    """Which fetches nothing from elsewhere, and meets no error in a script or in its policy."""
    context, strays = browser.new_context(), []
    page = context.new_page()
    page.set_default_timeout(20_000)
    page.on(
        "request",
        lambda request: request.url.startswith((address, "data:", "file:")) or strays.append(request.url),
    )
    page.on("console", lambda message: "Content Security" in message.text and strays.append(message.text))
    page.on("pageerror", lambda error: strays.append(error))
    yield page
    context.close()
    assert not strays
