"""The app, in real Chromium. Set METIER_REQUIRE_BROWSER to fail, and not skip, where there is none."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import metier
from metier.scenarios.load import as_toml
from support import METIER, boats, logistic, sea

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=60_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("METIER_REQUIRE_BROWSER") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture(scope="module")
def url():
    with subprocess.Popen([*METIER, "app", "--no-open"], stdout=subprocess.PIPE, text=True) as server:
        yield re.search(r"http://\S+\d", server.stdout.readline())[0]
        server.kill()


@pytest.fixture
def visit(browser, url):
    """Opens pages that may reach the app alone, and checks afterwards that none tried anything else or failed."""
    faults, pages = [], []

    def open_page():
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        page.route(
            lambda address: not address.startswith(url), lambda route: (faults.append(route.request.url), route.abort())
        )
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(url)
        expect(zone(page, "38F2")).to_be_visible()
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def zone(page, name, side=1):
    return page.locator(f'[data-map="{side}"] [data-zone="{name}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def at_step(page, step):
    expect(page.locator("output")).to_have_attribute("data-step", str(step))


def go(page, step):
    page.get_by_label("Time").fill(str(step))
    at_step(page, step)


def upload(page, files, label="Upload a scenario"):
    page.get_by_label(label).set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()]
    )


def download(page, what):
    with page.expect_download() as started:
        press(page, what)
    return Path(started.value.path()).read_bytes()


def test_closing_zones_stops_effort_and_the_download_reproduces_it(visit, url):
    page, closed = visit(), ["37F1", "37F2", "38F1", "38F2", "38F3", "39F2"]
    assert url.startswith("http://127.0.0.1:")
    for name in [*closed, "45F1"]:
        zone(page, name).click()
    expect(page.locator("[data-closed]")).to_have_text("7 closed")
    zone(page, "45F1").click()
    expect(page.locator("[data-closed]")).to_have_text("6 closed")
    page.get_by_label("TAC").last.fill("30000")
    page.keyboard.press("Enter")
    press(page, "Play")
    expect(page.locator("output")).to_have_attribute("data-step", re.compile(r"\d\d"))
    press(page, "Pause")
    go(page, 12)
    for name in closed:
        assert (
            float(zone(page, name, 0).get_attribute("data-value"))
            > 0
            == float(zone(page, name).get_attribute("data-value"))
        )

    Path("what-if.toml").write_bytes(download(page, "scenario"))
    model = metier.FisheryModel("what-if.toml")
    results = model.run()
    assert results.quotas["limit"][0] == 30000
    press(page, "Biomass")
    expect(page.locator("figcaption").first).to_contain_text("t per km²")
    density = (
        results.zones.query("year == 2015 and zone == '38F2'")["biomass"].sum() / model.graph.nodes["38F2"]["area"]
    )
    assert float(zone(page, "38F2").get_attribute("data-value")) == pytest.approx(density, rel=1e-3)
    with zipfile.ZipFile(io.BytesIO(download(page, "tables"))) as tables:
        pd.testing.assert_frame_equal(
            pd.read_csv(tables.open("what-if/species.csv")), results.species, check_dtype=False
        )


def test_dragging_and_polygons_close_too_and_sessions_stay_apart(visit):
    page, other = visit(), visit()
    zone(page, "41F1").hover()
    page.mouse.down()
    for name in ("41F2", "41F3"):
        zone(page, name).hover()
    page.mouse.up()
    expect(page.get_by_role("tooltip")).to_contain_text("41F3")
    square = {"type": "Polygon", "coordinates": [[[1, 54], [3, 54], [3, 55], [1, 55], [1, 54]]]}
    upload(page, {"bank.geojson": json.dumps(square)}, "Upload a polygon")
    expect(page.locator("[data-closed]")).to_have_text("3 closed, bank.geojson")
    go(page, 3)
    press(other, "Step")
    at_step(other, 1)
    at_step(page, 3)
    expect(other.locator("[data-closed]")).to_have_text("0 closed")
    assert (
        float(zone(other, "38F2").get_attribute("data-value"))
        > 0
        == float(zone(page, "38F2").get_attribute("data-value"))
    )


def test_a_slider_survives_resets_and_the_scenario_can_change(visit):
    page = visit()
    page.get_by_label("Mobility").fill("0.2")
    for _ in range(2):
        go(page, 2)
        press(page, "Reset")
        at_step(page, 0)
    expect(page.get_by_label("Mobility")).to_have_value("0.2")
    assert download(page, "scenario").count(b"mobility = 0.2") == 5
    go(page, 5)
    for name in ("wiedenmann", "thebaud", "wiedenmann-vessels"):
        page.get_by_label("Scenario", exact=True).select_option(name)
        at_step(page, 0)
        go(page, 2)
    expect(zone(page, "r3c5")).to_be_visible()


def test_odd_names_draw_as_text_and_every_panel_works(visit):
    page, name = visit(), "<script>"
    zones = {"names": ["0", "5", "north"], "edges": [["0", "5"], ["5", "north"]]}
    upload(
        page,
        {
            "odd.toml": as_toml(
                sea(zones=zones, species={name: logistic()}, fleets={"boats": boats(catchability={name: 1})})
            )
        },
    )
    for label in zones["names"]:
        expect(zone(page, label)).to_be_visible()
    zone(page, "0").click()
    go(page, 14)
    assert float(zone(page, "0").get_attribute("data-value")) == 0
    press(page, "Food web")
    expect(page.locator(".metier-webs")).to_contain_text(name)
    press(page, "Pick a vessel")
    zone(page, "north").click()
    expect(page.locator(".metier-vessel")).to_contain_text(f"fishing {name} in north")
    press(page, "Replicates")
    page.get_by_label("Paired runs").fill("200")
    press(page, "Run replicates")
    press(page, "Cancel")
    page.get_by_label("Paired runs").fill("2")
    press(page, "Run replicates")
    expect(page.locator(".metier-replicates")).to_contain_text("catch falls")
    assert b"winners and losers" in download(page, "report")
    assert page.locator(".metier-app script").count() == 0


def test_a_bad_upload_shows_its_message_and_reads_no_other_file(visit, tmp_path):
    page = visit()
    (tmp_path / "private.toml").write_text(as_toml(sea()))
    (tmp_path / "private.csv").write_text("species,price\nfish,1\n")
    refused = "not one of the uploaded files"
    uploads = [
        ("years = ", "bad.toml: not valid TOML"),
        (as_toml({"extends": str(tmp_path / "private.toml")}), refused),
        (as_toml(sea(years=-1)), "bad.toml: years: must be at least 1"),
        (as_toml(sea(tables={"prices": "../" * 9 + str(tmp_path / "private.csv")})), refused),
        (
            as_toml(
                {"extends": "north-sea", "measures": [{"kind": "closure", "polygon": str(tmp_path / "a.geojson")}]}
            ),
            refused,
        ),
    ]
    for text, message in uploads:
        upload(page, {"bad.toml": text})
        expect(page.get_by_role("alert")).to_contain_text(message)
        press(page, "Close")
        expect(page.get_by_role("alert")).to_be_hidden()
    go(page, 2)
    expect(zone(page, "38F2")).to_be_visible()


def test_telemetry_is_off():
    code = (
        "import os; from metier.viz.app.server import SOLARA_SETTINGS; os.environ.update(SOLARA_SETTINGS); "
        "from solara.server import settings; print(settings.telemetry.mixpanel_enable)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "False"
