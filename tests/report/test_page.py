"""The report, in a browser."""

import re
from collections import Counter

import pytest

from broodyear.report.sections.broods import STATUSES
from support.browser import drawn_titles, open_report

pytestmark = pytest.mark.slow


def test_every_chart_is_drawn_and_names_stay_text(browser, odd_copy, odd_names):
    with open_report(browser, odd_copy) as page:
        first = {"Spawners", "Outlook for the next 25 years", "Outlook: risk by year", "Spawners and their recruits"}
        first |= {"What each year rests on", "Natural spawners of the whole ESU"}
        assert set(drawn_titles(page)) == {*first, "Sweep <b>'grid"}
        folded = {"Ages", "Harvest and predation", "Projected spawners", "Risk by year", "Yield profile"}
        folded |= {"Predation against abundance", "The trend, extended", "How sure the trend is"}
        folded.add("One simulated future")
        assert set(drawn_titles(page, unfold=True)) == {*first, *folded, "Sweep <b>'grid"}
        page.click("#pointer a")
        page.wait_for_selector(".checks[open]")
        assert "Hindcasts" in drawn_titles(page)
        assert page.title() == page.locator("h1").inner_text() == "<i>Odd</i> & {{ title }}"
        assert sorted(page.locator("#overview tbody th a").all_text_contents()) == odd_names
        page.locator("#s1 .chart .mark-rect path").first.hover(force=True)
        assert "2002" in page.locator("#vg-tooltip-element").inner_text()


def test_the_first_screen_gives_the_stored_status_in_plain_words(browser, demo_run, demo):
    assert (demo_run[0] / "report.html").exists()
    status = demo("FROM results.status WHERE population = 'McKenzie'").row(0, named=True)
    with open_report(browser, demo_run[0]) as page:
        row = page.locator("#overview tr", has_text="McKenzie").inner_text()
        risks = (f"{status['risk_100_years']:.0%}", f"to {status['highest_risk']:.0%}")
        assert all(text in row for text in (*risks, "-7%", "1,460", "hatchery spawners", "Narrow range"))
        assert "clearly fallen in McKenzie" in page.locator("#findings").inner_text()
        assert not page.locator("#record").is_visible()
        drawn_titles(page, unfold=True)
        assert not re.search(r"\brrs\b|_variance|PVA|CAPM|\(\d\)|high productivity", page.inner_text("body"))
        # Sandy has no sea lions, so its three scenarios are one.
        sandy = page.locator(".population", has=page.locator("h3", has_text="Sandy"))
        assert sandy.locator(".role-title-text text", has_text="Projected spawners").count() == 1


def test_search_filters_and_sorting(browser, demo_run):
    with open_report(browser, demo_run[0]) as page:
        names = page.locator("#overview tbody tr:visible th a")
        page.click("#overview th:has-text('Change a year')")
        assert names.all_text_contents() == ["Sandy", "Clackamas", "McKenzie"]
        page.fill("#search", "willamette KEN")
        assert (names.all_text_contents(), page.inner_text("#shown")) == (["McKenzie"], "1 of 3 populations")
        page.fill("#search", "")
        page.click("#esus button:has-text('Lower Columbia')")
        assert names.all_text_contents() == ["Sandy"]
        page.select_option("#esu", "")
        for band, count in (("60% or more", 0), ("under 5%", 3)):
            page.select_option("#band", band)
            assert names.count() == count


def test_one_population_prints_on_a_page_or_two(browser, demo_run):
    with open_report(browser, demo_run[0]) as page:
        drawn_titles(page)
        page.evaluate("() => { window.print = () => {}; }")
        page.locator("button.print").last.click()
        page.wait_for_selector("body.one")
        assert 1 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) <= 2


def test_it_fits_a_phone_and_charts_can_be_saved(browser, demo_run):
    with open_report(browser, demo_run[0], width=375) as page:
        drawn_titles(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
            chart = page.locator(".chart").nth(int(kind == "PNG"))
            chart.locator("summary").click()
            with page.expect_download() as download:
                chart.get_by_text(f"Save as {kind}").click(delay=500)
            assert download.value.path().read_bytes().startswith(start)


def test_each_population_has_its_brood_table_and_its_years(browser, demo_run, demo):
    with open_report(browser, demo_run[0]) as page:
        drawn_titles(page)
        section = page.locator(".population", has=page.locator("h3", has_text="McKenzie"))
        headings, *rows = (row.split("\t") for row in section.locator(".figures").first.locator("tr").all_inner_texts())
        stored = demo("FROM core.brood_table WHERE population = 'McKenzie'")
        for heading in ("Spawners", "Age 4", "Recruits"):
            fish = ["-" if n is None else f"{n:,.0f}" for n in stored[heading.lower().replace(" ", "_")]]
            assert [row[headings.index(heading)] for row in rows] == fish
        assert "Age 1" not in headings
        cells = section.locator(".chart", has_text="What each year rests on").locator(".mark-rect path")
        years = demo("SELECT spawners, origin, ages, harvest FROM core.years WHERE population = 'McKenzie'")
        colours = Counter(STATUSES[status.replace("_", " ")] for row in years.rows() for status in row)
        assert Counter(cells.evaluate_all("cells => cells.map(cell => cell.getAttribute('fill'))")) == colours
