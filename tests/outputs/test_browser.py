"""The report in Chromium, from a file and with scripts switched off."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from studies import Folder, edited

pytestmark = pytest.mark.browser

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
VARIANTS = {"paper": {}, "<i>idle</i> band " + "x" * 40: {"mpc_uses_full_band": False}}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("report"))
    grid = {"xi": [0.1, 1.4], "delta": [0.5, 0.75, 1], "group_size": [2, 3], "duplex": "hd"}
    study.snakemake(
        edited({"engines": "refined", "grid": grid, "variants": VARIANTS}), target="all"
    )
    return study.path / "results/small/report.html"


@pytest.fixture(params=[1280, 390])
def page(request, report):
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert browser and driver, "needs chromium and chromedriver on PATH"
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in ["--headless", "--disable-gpu", *OFFLINE, *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(flag)
    options.add_experimental_option(
        "prefs", {"profile.managed_default_content_settings.javascript": 2}
    )
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        metrics = {"width": request.param, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        chromium.get(report.as_uri())
        yield chromium, request.param


def shown_view(chromium):
    (view,) = [
        view for view in chromium.find_elements(By.CLASS_NAME, "view") if view.is_displayed()
    ]
    return view


def test_the_page_fits_and_its_switches_work(page):
    chromium, width = page
    assert chromium.find_element(By.TAG_NAME, "html").get_property("scrollWidth") <= width
    assert all(
        image.get_property("naturalWidth") for image in chromium.find_elements(By.TAG_NAME, "img")
    )
    assert not chromium.find_elements(By.CSS_SELECTOR, "script, i")
    opening = chromium.find_element(By.TAG_NAME, "img").rect
    assert opening["y"] + opening["height"] <= 900
    chromium.find_element(By.XPATH, "//summary[starts-with(., 'The winner at each')]").click()
    assert chromium.find_element(By.TAG_NAME, "html").get_property("scrollWidth") <= width
    assert "G = best, variant = paper" in shown_view(chromium).text

    def winner_after_choosing(text):
        chromium.find_element(By.XPATH, f"//label[starts-with(., '{text}')]").click()
        return shown_view(chromium).find_element(By.XPATH, ".//tr[th = '0.75']/td[1]/b").text

    assert winner_after_choosing("2") == "MPC"
    assert winner_after_choosing("<i>idle") == "HD-DAC"
    assert "G = 2, variant = <i>idle</i>" in shown_view(chromium).text
