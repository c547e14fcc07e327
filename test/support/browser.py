"""Headless Chromium, from the system's own packages."""

import contextlib
import io
import os
import shutil

from PIL import Image, ImageStat
from selenium import webdriver


def start_browser(width=1300, height=950):
    """The driver, or None where Chromium or its driver is not installed."""
    binary = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        return None
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (
        "--headless=new",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"--window-size={width},{height}",
    ):
        options.add_argument(flag)
    if os.geteuid() == 0:  # Chromium's sandbox cannot start as root
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@contextlib.contextmanager
def phone(browser):
    """A touch screen of 390 by 844 pixels."""
    screen = {"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        next_frames(browser)
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@contextlib.contextmanager
def dark(browser):
    feature = {"name": "prefers-color-scheme", "value": "dark"}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def next_frames(browser):
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")


def brightness(browser):
    picture = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("L")
    return ImageStat.Stat(picture).mean[0] / 255


def too_small(browser, selector):
    """The controls that a finger would miss, or that lie beyond the screen's right edge."""
    boxes = {each.text: each.rect for each in browser.find_elements("css selector", selector)}
    assert boxes and browser.execute_script("return document.documentElement.scrollWidth") <= 390
    return [
        text
        for text, box in boxes.items()
        if min(box["width"], box["height"]) < 44 or box["x"] + box["width"] > 390
    ]


def pinch(browser):
    """Spread two fingers on the map. Returns by how much it has grown."""
    x, y, before = browser.execute_script(
        "map.svg.scrollIntoView({block: 'center'}); const box = map.svg.getBoundingClientRect();"
        "return [box.x + box.width / 2, box.y + box.height / 2, map.scale]"
    )
    for kind, gap in (("Start", 30), ("Move", 50), ("Move", 70), ("Move", 90), ("End", 0)):
        fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1) if gap]
        touch = {"type": f"touch{kind}", "touchPoints": fingers}
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
    next_frames(browser)
    return browser.execute_script("return map.scale") / before
