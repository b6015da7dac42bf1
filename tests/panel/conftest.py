import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from appliance.panel.box import Box, Options
from appliance.panel.daemon import serving
from tests.panel.callers import Callers
from tests.panel.machine import Tree, helper_of, mount_stick
from tests.panel.taps import Screen


@pytest.fixture(autouse=True)
def tree(monkeypatch):
    """No test reaches the helper or the sticks of the machine that it runs on."""
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        monkeypatch.setattr("appliance.panel.box.BOX", tree := Tree(Path(folder)))
        monkeypatch.setattr("appliance.evidence.drives.MOUNTS", tree.root / "mounts")
        yield tree


@pytest.fixture
def helper(tree):
    """Makes the machine a box. It is the list of what root was asked to do."""
    with helper_of(tree) as asked:
        yield asked


@pytest.fixture
def stick(tmp_path, monkeypatch):
    return mount_stick(tmp_path, monkeypatch.setattr)


@pytest.fixture
def box(tmp_path):
    """An empty box whose simulated bench skips every wait."""
    box = Box(tmp_path / "data", Options(speed=None))
    yield box
    box.jobs.close()


@pytest.fixture
def callers(box):
    return Callers(box)


@pytest.fixture
def screen(callers):
    """The box's own screen, with the simulated bench chosen."""
    callers.screen.ok("PUT", "/bench/simulation")
    return callers.screen


@pytest.fixture
def serve(tmp_path):
    """serve(**options) starts a real daemon on a free loopback port and returns its box."""
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(
            serving(tmp_path / "data", Options(**{"port": 0, "speed": None} | options))
        )


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which("chromium")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def open_panel(chromium, serve):
    """open_panel(url) gives a touch screen. A script error, a breach of the CSP or an outside request fails the test."""
    screens = []

    def open_one(url, size=(800, 480), **options):
        viewport = {"width": size[0], "height": size[1]}
        context = chromium.new_context(viewport=viewport, **{"has_touch": True, "locale": "en-GB"} | options)
        screens.append(Screen(context.new_page(), url))
        return screens[-1]

    yield open_one
    for screen in screens:
        screen.page.context.close()
    assert [fault for screen in screens for fault in screen.faults] == []
