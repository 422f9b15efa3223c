"""Opens a project's report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest

from broodyear.report.page import write_report
from broodyear.warehouse.reading.reader import Reader

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def open_report(folder, width=1200):
    """The page, which must log no error or warning, open no dialog and request nothing."""
    from playwright.sync_api import sync_playwright

    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    with Reader(folder) as warehouse:
        write_report(warehouse, path := folder / "report.html")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=QUIET).new_page(
            viewport={"width": width, "height": 900}
        )
        trouble = []
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url),
        )
        page.goto(path.as_uri())
        yield page
        assert not trouble, trouble


def drawn_titles(page, unfold=False):
    """The titles of the charts that have marks, once every open section is drawn. No chart may be blank."""
    if unfold:
        page.evaluate(
            "document.querySelectorAll('.section[open] details').forEach(each => each.open = !each.closest('.chart'))"
        )
    page.wait_for_function("!document.querySelector(':is(.section, .more)[open]:not([data-state=drawn])')")
    charts = page.locator(".section[open] > .charts .chart, .more[open] .chart")
    marks = charts.evaluate_all("charts => charts.map(chart => chart.querySelectorAll('.role-mark path').length)")
    assert all(marks), marks
    return charts.locator(".role-title-text text").all_text_contents()
