"""Opens a project's report in headless Chromium."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from broodyear.report.page import write_report
from broodyear.warehouse.reading.reader import Reader

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    """It lasts no longer than a file, since its event loop would be in the way of other tests."""
    from playwright.sync_api import sync_playwright

    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def open_report(browser, folder, width=1200):
    """The page, written if there is none. It must log no error or warning, open no dialog and request nothing."""
    if not (path := folder / "report.html").exists():
        with Reader(folder) as warehouse:
            write_report(warehouse, path)
    with browser.new_page(viewport={"width": width, "height": 900}) as page:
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


def printed_pages(page):
    """The text of each page of its PDF."""
    if not shutil.which("pdftotext"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs pdftotext on PATH")
    done = subprocess.run(["pdftotext", "-", "-"], input=page.pdf(format="Letter"), capture_output=True, check=True)
    return done.stdout.decode().split("\f")[:-1]
