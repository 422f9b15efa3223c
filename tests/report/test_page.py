"""The report, in a browser."""

from support.browser import drawn_titles, open_report


def test_every_chart_is_drawn_and_names_stay_text(odd_project, odd_names):
    with open_report(odd_project) as page:
        expected = {
            "Spawners",
            "Ages",
            "Harvest and predation",
            "Spawners and their recruits",
            "Projected spawners",
            "Risk by year",
            "Sweep <b>'grid",
            "Hindcasts",
        }
        assert set(drawn_titles(page)) == expected
        assert sorted(page.locator("#overview tbody th a").all_text_contents()) == odd_names
        page.locator("#s1 .chart .mark-rect path").first.hover()
        assert "spawners" in page.locator("#vg-tooltip-element").inner_text()


def test_the_overview_gives_the_stored_risk_and_sorts(demo_run, demo):
    assert (demo_run[0] / "report.html").exists()
    risk = demo(
        "SELECT probability FROM results.extinction_risk WHERE population = 'McKenzie' AND model = "
        "'shared_variance' AND rrs = 1 AND scenario = 'max_predation'"
    ).item()
    with open_report(demo_run[0]) as page:
        row = page.locator("#overview tr", has_text="McKenzie").inner_text()
        assert all(text in row for text in (f"{risk:.1%}", "high (1)", "-7.0%", "1,460", "low contrast"))
        names = page.locator("#overview tbody th a")
        assert names.all_text_contents() == ["Sandy", "Clackamas", "McKenzie"]
        page.click("#overview th:has-text('max_predation')")
        assert names.all_text_contents() == ["Sandy", "McKenzie", "Clackamas"]


def test_it_fits_a_phone_and_charts_can_be_saved(demo_run):
    with open_report(demo_run[0], width=375) as page:
        drawn_titles(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
            chart = page.locator(".chart").nth(int(kind == "PNG"))
            chart.locator("summary").click()
            with page.expect_download() as download:
                chart.get_by_text(f"Save as {kind}").click(delay=500)
            assert download.value.path().read_bytes().startswith(start)
