"""A real headless browser, and the planner's page as a reader uses it."""

import os
import shutil
from contextlib import contextmanager

import pytest

NAMES = "chromium", "chromium-browser", "google-chrome", "chrome"


@contextmanager
def headless_browser():
    path = os.environ.get("PEAKSHIFT_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
    if not path:
        pytest.skip("no Chromium or Chrome is on PATH, and PEAKSHIFT_BROWSER names none")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # as root it has no sandbox
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=path,
            chromium_sandbox=not is_root,
            args=["--disable-gpu", "--disable-software-rasterizer"],
        )


class Reader:
    """`faults` has each error, complaint and request since the page was opened."""

    def __init__(self, page, path):
        self.page, self.faults, address = page, [], path.as_uri()
        page.set_default_timeout(20_000)
        page.on("pageerror", self.fault)
        page.on("console", lambda message: message.type == "error" and self.fault(message))
        page.on("request", lambda request: request.url != address and self.fault(request))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")

    def fault(self, what):
        self.faults.append(str(what))

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def shown(self):
        """The chosen plan's heading, outcome and bill."""
        return "\n".join(self.page.locator("[data-plan]:visible").all_inner_texts())

    def trace(self, name):
        find = "(chart, name) => chart.data.find((one) => one.name === name)"
        return self.page.locator("#gantt").evaluate(find, name)

    def ticks(self, chart="#gantt"):
        axis = self.page.locator(chart).evaluate("(chart) => chart.layout.xaxis")
        return dict(zip(axis["tickvals"], axis["ticktext"], strict=True))

    def box(self, selector):
        """Its left, top, right and bottom, in the window."""
        box = self.page.locator(selector).first.bounding_box()
        return box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]

    def narrow(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})
        fits = """(most) => [...document.querySelectorAll(".main-svg")]
            .every((layer) => layer.clientWidth < most)"""
        self.page.wait_for_function(fits, arg=width)

    def chosen(self):
        return int(self.page.input_value("#chooser"))

    def download(self, folder):
        with self.page.expect_download() as download:
            self.page.click("#download")
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def point(self, chart, x, y, panel="xy"):
        """Move the pointer to where Plotly itself puts these values."""
        place = """(chart, [x, y, panel]) => {
            const { xaxis, yaxis } = chart._fullLayout._plots[panel];
            const box = chart.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }"""
        self.page.mouse.move(*self.page.locator(chart).evaluate(place, [x, y, panel]), steps=2)

    def tip(self, time, height, panel="xy"):
        self.point("#gantt", time, height, panel)
        return self.page.inner_text("#tip").splitlines()

    def click(self, chart, x, y):
        self.point(chart, x, y)
        self.page.mouse.down()
        self.page.mouse.up()

    def zoom(self, start, end):
        self.point("#gantt", start, 0)
        self.page.mouse.down()
        self.point("#gantt", end, 0)
        self.page.mouse.up()
        self.page.wait_for_function("() => document.getElementById('gantt').layout.xaxis.range[0]")
