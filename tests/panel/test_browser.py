"""The panel in Chromium, by taps alone at 800×480 unless a test says otherwise."""

import re
import tomllib
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from appliance.panel.forms import file_of
from appliance.runner.order import example_declaration
from tests.panel.callers import Callers, declaration, example
from tests.panel.machine import flat_topped_trace, png

pytestmark = pytest.mark.browser


def save(box, **changes):
    box.devices.save(file_of(declaration(**changes), "device.toml"), "radio")


def start(panel, *items):
    panel.tap("Devices", "Test", *items, "Start")


def upload(panel, path, content, tap):
    path.write_bytes(content)
    with panel.page.expect_file_chooser() as chooser:
        tap()
    chooser.value.set_files(path)


def test_from_an_empty_box_to_a_report(serve, open_panel, tmp_path):
    panel = open_panel(serve().urls[0])

    panel.tap("Try the simulated bench", "Start a test", "From an example")
    panel.page.get_by_role("dialog").get_by_text("Sensor node").tap()
    panel.enter(panel.field("name"), "Clear", "ABC", "K", "カナ", "ハ", "゜", "ツ", "小", "ト", "Enter")
    panel.enter(panel.field("rated_power"), "9", "0", "mW")
    panel.tap("Save")
    expect(panel.page.locator('[data-key="rated_power"] .problem')).to_be_in_viewport()
    panel.enter(panel.field("rated_power"), "8", "mW")
    panel.tap("Remove: Channel centres 3", "Remove: Channel centres 2", "Save")
    expect(panel.page.locator("svg.wiring")).to_have_count(3)
    expect(panel.page.get_by_label("Radio – Analyzer (10 dB), Generator (30 dB)")).to_have_count(1)
    panel.enter(panel.page.get_by_label("Temp. °C"), "2", "3", "Enter")
    panel.tap("Start")
    panel.shows("Pass", ".ending .verdict")
    panel.shows("no real radio was measured", ".ending")
    panel.tap("See the result")
    panel.tap("Site", "k", "Enter")
    panel.shows("k", ".notes b")
    panel.tap("Add a photo")
    upload(panel, tmp_path / "mast.png", png(800), panel.page.get_by_text("Upload…").tap)
    panel.shows("Caption", "[role=dialog]")
    panel.tap("Enter")
    expect(panel.page.locator(".photo img")).to_be_attached()
    panel.tap("Report")
    with panel.page.expect_download() as download:
        panel.page.get_by_role("dialog").get_by_text("HTML").tap()

    report = download.value.path().read_text()
    assert all(text in report for text in ("Kパット", "8 mW", "23 °C", "Simulated", "data:image/"))

    panel.tap("Analyze")
    upload(panel, tmp_path / "bare.csv", flat_topped_trace(header=""), panel.control("Choose a trace").tap)
    panel.shows("In which unit?", ".prompt")
    panel.tap("MHz")
    panel.shows("MHz  -10.00 dB", ".readout")
    assert panel.layout_faults() == []


def test_a_failing_radio_shows_its_margin_and_trace_and_can_be_redone_and_compared(serve, open_panel):
    box = serve(bench="sim")
    Callers(box).screen.run("spurious")
    panel = open_panel(box.urls[0])

    panel.tap("Bench", "Choose the radio’s fault")
    panel.page.get_by_text("telemetry-920").tap()
    panel.page.get_by_text("The second harmonic").tap()
    panel.shows("Simulated radio: The second harmonic")
    start(panel, "Unwanted emissions")
    panel.shows("Fail", ".ending .verdict")
    panel.tap("See the result")
    panel.page.locator(".tile.fail").tap()
    panel.shows("-6.0", ".margin-figure")
    panel.shows("▼ 1841", ".readout")
    panel.shows("RBW", ".settings")
    area = panel.page.locator(".plot-area")
    whole_hz = float(area.get_attribute("data-span"))
    panel.tap("Zoom in")
    assert float(area.get_attribute("data-span")) == pytest.approx(whole_hz / 3)
    panel.tap("Redo", "Redo")
    panel.shows("Steps redone: 1", ".ending")
    panel.tap("See the result", "Compare")
    panel.page.locator("button.row", has_text="Pass").tap()
    panel.shows("Margin change -", ".versus:not(.top):has(.fail)")
    panel.tap("日本語")
    panel.shows("否", ".versus.top")
    panel.shows("スプリアス発射")


def test_a_reload_leaves_the_run_alone_and_stop_works_over_a_sheet(serve, open_panel):
    box = serve(bench="sim", speed=4)
    save(box)
    panel = open_panel(box.urls[0])
    start(panel)
    panel.shows("Frequency error", ".arrivals")
    job = box.jobs.active

    panel.page.reload()

    panel.shows("Frequency error", ".arrivals")
    panel.shows("dBm", ".readout")
    assert box.jobs.active is job is not None
    panel.tap("History")
    panel.enter(panel.page.get_by_label("Device, method or run"), "x", "Stop", "Cancel")
    panel.tap("Run")
    panel.shows("Inconclusive", ".ending .verdict")
    panel.shows("Stopped on request", ".ending")
    panel.tap("See the result", "Resume")
    panel.shows("Measuring", ".status")


def test_a_paired_viewer_sees_a_prompt_answered_on_the_box_and_is_revoked(serve, open_panel):
    box = serve(bench="sim", tls=True)
    save(box, control=None)
    panel = open_panel(f"http://127.0.0.1:{box.port}/")
    elsewhere = {"extra_http_headers": {"X-Forwarded-For": "192.0.2.7"}, "ignore_https_errors": True}
    remote = open_panel(box.urls[0], (1280, 720), has_touch=False, **elsewhere)

    panel.tap("Settings", "Pair a viewer")
    remote.page.get_by_label("Your name").fill("Sato")
    remote.page.get_by_label("Pairing code").fill(panel.page.locator(".code").inner_text())
    remote.control("Pair").click()
    remote.control("Run").click()
    expect(panel.page.get_by_role("dialog")).to_be_hidden()
    start(panel, "Frequency error")
    remote.shows("unmodulated carrier", ".prompt")
    expect(remote.control("Done")).to_be_disabled()
    panel.tap("Done")
    expect(remote.page.locator(".prompt")).to_have_count(0)
    remote.shows("Pass", ".ending .verdict")
    panel.tap("Settings", "Revoke", "Revoke")
    remote.shows("Pair this browser")


def test_the_bench_and_a_limit_are_set_up_by_taps(serve, open_panel):
    box = serve()
    panel = open_panel(box.urls[0])

    panel.tap("Set up the bench")
    panel.enter(panel.field("analyzer.resource"), "ABC", *"USB::1", "Enter")
    panel.enter(panel.field("analyzer.calibration_due"), *"2001-01-31", "Enter")
    panel.enter(panel.field("paths.analyzer.loss"), "6", "dB")
    panel.tap("Save")
    panel.shows("Calibration expired 2001-01-31")
    panel.shows("6 dB", "svg.wiring")
    panel.tap("Settings", "Limits")
    panel.page.locator("summary", has_text="920 MHz").tap()
    panel.tap("Override")
    panel.enter(panel.field("limit[1].source"), "a", "Enter")
    panel.enter(panel.field("limit[1].date"), *"2030-01-31", "Enter")
    panel.tap("Save")
    panel.shows("Saved", "#toast")

    assert "date = 2030-01-31" in (box.folder / "limits.toml").read_text()


def test_an_integral_antenna_is_peaked_on_a_live_level_and_an_unknown_limit_is_supplied(serve, open_panel):
    box = serve(bench="sim")
    panel = open_panel(box.urls[0])

    panel.tap("Devices", "From an example")
    panel.page.get_by_role("dialog").get_by_text("Desk charger").tap()
    expect(panel.field("integral_antenna.gains[2].gain")).to_have_value("6 dBi")
    panel.tap("Linear", "Save", "Antenna power")
    expect(panel.page.locator("svg.wiring")).to_have_count(2)
    panel.tap("Start")
    expect(panel.page.locator(".level .now")).to_have_text(re.compile(r"\d+\.\d"))
    for selector in (".level .now", ".level .highest", ".level progress", ".prompt .instruction", ".prompt button"):
        expect(panel.page.locator(selector)).to_be_in_viewport(ratio=1)
    assert panel.layout_faults() == []
    for instruction in ("Face the radio", "turn the radio", "off the table", "turn the substitution", "radio back"):
        panel.shows(instruction, ".prompt")
        panel.tap("Done")
    panel.shows("Pass", ".ending .verdict")

    box.devices.save(file_of(example("evdo-base", data_rate={"measured": "2.4576 Mbit/s"}), "device.toml"))
    start(panel, "Data rate")
    panel.shows("Unjudged", ".ending .verdict")
    panel.tap("See the result")
    panel.shows("then tap Judge again", ".missing")
    panel.tap("Supply the limit data_rate")
    panel.enter(panel.field("limit[1].min"), "2", "Mbit/s")
    panel.enter(panel.field("limit[1].source"), "a", "Enter")
    panel.enter(panel.field("limit[1].date"), *"2030-01-31", "Enter")
    panel.tap("Save")
    panel.shows("Saved", "#toast")
    panel.visit("/runs/latest")
    panel.tap("Judge again", "Judge again")
    panel.shows("judged again", ".heading .judged")
    panel.shows("user’s limit", ".heading .judged")
    panel.shows("Pass", ".heading .verdict")


def test_changing_the_method_leaves_no_key_of_the_old_one(serve, open_panel):
    box = serve(bench="sim")
    save(box)
    panel = open_panel(box.urls[0])

    panel.visit("/devices/radio")
    panel.page.locator('[data-key="method"] button').tap()
    panel.page.get_by_text("vsat-ku").tap()
    expect(panel.page.locator('[data-key="access"]')).to_have_count(0)
    panel.enter(panel.field("frequencies"), *"14.25", "GHz")
    panel.enter(panel.field("waveguide_cutoff"), "8", "GHz")
    panel.tap("Save")
    expect(panel.control("Start")).to_be_enabled()

    saved = tomllib.loads(box.devices.read("radio").text)
    assert set(saved) == {"method", "name", "rated_power", "frequencies", "waveguide_cutoff", "control", "report"}


def test_an_imported_name_with_html_and_quotes_shows_as_typed(serve, open_panel, tmp_path, stick):
    name = """<img src=x onerror="alert(1)"> &amp; 'A' {name}"""
    path = tmp_path / "import.toml"
    path.write_text("nmae = 1\n" + example_declaration().text.replace('"Sensor node"', f"'''{name}'''"))
    panel = open_panel(serve(bench="sim").urls[0])

    panel.tap("Devices", "New device")
    with panel.page.expect_file_chooser() as chooser:
        panel.tap("Import TOML")
    chooser.value.set_files(path)
    expect(panel.field("name")).to_have_value(name)
    panel.tap("Save")
    panel.shows('did you mean "name"', '[data-key="nmae"]')
    panel.control("Remove", panel.page.locator('[data-key="nmae"]')).tap()
    panel.tap("Save", "Frequency error", "Start")
    for place in ("See the result", "History", "Home", "Settings", "Devices"):
        panel.tap(place)
        expect(panel.main).to_have_attribute("aria-busy", "false")
        panel.shows(name)
        expect(panel.main.locator("img")).to_have_count(0)
    panel.tap("Copy")
    expect(panel.field("name")).to_have_value(f"{name} (copy)")

    panel.page.goto(f"{panel.url}?kiosk#/runs")
    panel.tap("Export", "Choose all shown", "Save the bundle (1)")
    panel.shows("may be pulled", "#toast")
    panel.tap("Cancel", "Import")
    panel.page.get_by_role("dialog").get_by_text(next(stick.iterdir()).name).tap()
    panel.shows("Verified")
    panel.tap("Import")
    panel.shows("Already here")
    panel.shows(name)
    assert (panel.main.locator("img").count(), panel.layout_faults()) == (0, [])


@pytest.mark.parametrize("locale", ["en-GB", "ja-JP"])
def test_every_screen_fits_with_large_targets_and_stop_in_reach(serve, open_panel, helper, locale):
    box = serve(bench="sim:harmonic")
    run = Callers(box).screen.run("frequency", "spurious", "carrier-sense")
    save(box)
    result = urlencode({key: run["results"][run["tightest"][0]][key] for key in ("step", "index")})
    panel = open_panel(box.urls[0], locale=locale)
    paths = ["/devices", "/devices/radio/plan", "/live", "/runs", "/runs/latest", f"/runs/latest/result?{result}"]
    paths += ["/compare/latest/latest", "/bench", "/bench/edit", "/settings", "/limits", "/"]
    paths += [*(f"/settings/{name}" for name in ("clock", "network", "backups", "update")), "/devices/radio/field"]
    paths += ["/devices/radio"]

    for path in (*paths, None):
        panel.visit(path) if path else panel.enter(panel.field("name"))
        for width, height in ((800, 480), (720, 1280), (1280, 720), (390, 844), (1920, 1080)):
            panel.page.set_viewport_size({"width": width, "height": height})
            panel.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
            assert panel.layout_faults() == [], (path, width)
