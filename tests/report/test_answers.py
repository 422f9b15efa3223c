"""What the summary, the report, the brief, the workbook, `scenario` and `diff` tell a manager."""

import json
import re
import shutil

import polars as pl
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from broodyear import Warehouse
from broodyear.report import headline, wording
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of
from support.browser import drawn_titles, open_report
from support.inseason import weir
from support.projects import NO_ANALYSES, build, command, example_project, made_once, reader, run_here, write_project

pytestmark = pytest.mark.slow

JARGON = (
    r"median|interval|posterior|quasi|ensemble|Brier|probabilit|model|percentile|prior|\.toml|[a-z]_[a-z]|(?-i:None)"
)
ODD = "<i>Low</i> & {{ co }}"


@pytest.fixture(scope="module")
def bear(tmp_path_factory):
    return made_once(
        tmp_path_factory, "bear", lambda folder: command("build", example_project("bear-creek", folder)).stdout
    )


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    """Elk is healthy and in mid-season. One population is under the threshold, and Fading is at higher risk."""

    def make(folder):
        years = range(2000, 2021)
        series = {
            ODD: [900 + 150 * (year % 4) if year < 2017 else 95 for year in years],
            "Fading": [110 if year == 2018 else 90 - 2 * (year - 2000) + year % 3 for year in years],
        }
        estimates = pl.concat(
            pl.DataFrame({"population": name, "year": years, "natural_spawners": fish}) for name, fish in series.items()
        )
        names = pl.DataFrame({"population": ["Elk", *series], "esu": "Coast"})
        ages = names.select("population", year=2010, age_3=0.4, age_4=0.6)
        write_project(
            folder,
            "trend.first_year = 2005",
            populations=names,
            spawner_estimates=estimates,
            age_composition=ages,
            dam_counts=weir(range(2000, 2022), last_days=25),
            goals="population,lower\nElk,1500",
        )
        return command("build", folder).stdout

    return made_once(tmp_path_factory, "basin", make)


def brief_of(folder, population, out, *options):
    command("brief", population, out, "--project", folder, *options)
    return out


def pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter")))


def test_a_healthy_runs_summary_leads_with_the_run_and_its_goal(bear):
    lines = bear[1].strip().splitlines()
    assert (
        "1,983 natural fish came back, and 1,747 spawned" in lines[0] and "met the goal of 1,500 to 3,000" in lines[1]
    )
    assert "forecast at" in lines[2] and "allows a catch" in lines[3] and "hatchery fish" in lines[4]


def test_those_under_the_threshold_come_first_and_the_headline_gives_its_years(basin):
    with Reader(basin[0]) as warehouse:
        status = status_of(warehouse)
    assert [row["population"] for row in status] == [ODD, "Fading", "Elk"]
    assert status[0]["risk_25_years"] < status[1]["risk_25_years"]
    said = list(headline.findings(status))
    assert said[0] == f"{ODD} is under the threshold already."
    assert any("The counts end in 2020" in line for line in said) and any("from 2005 to 2020" in line for line in said)
    assert wording.assumes(status[2]).startswith("harvest not given")


def test_a_stated_release_mortality_is_no_assumption(bear):
    years = reader(bear[0])("SELECT DISTINCT harvest, harvest_adjustments FROM core.years WHERE year > 2010")
    assert years.rows() == [("measured", "unlanded_deaths")]


def test_the_brief_is_one_plain_page_and_the_users_text_stays_text(browser, bear, tmp_path):
    own = "<script>alert(1)</script> & {{ x }} Café\r\n\r\n" + "Fishing opens in May. " * 42
    (tmp_path / "notes.txt").write_bytes(own.encode("cp1252"))
    brief_of(bear[0], "Bear Creek", tmp_path / "report.html", "--text", tmp_path / "notes.txt")
    with open_report(browser, tmp_path, width=375) as page:
        assert page.locator("#own p").first.inner_text() == own.partition("\r")[0]
        assert not re.search(JARGON, page.inner_text("body"), re.I)
        assert page.locator("figure svg").count() == 2 and pages(page) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert page.locator("tbody").first.locator("td:last-child").all_inner_texts() == ["1,983", "175", "61", "1,747"]
        assert page.locator("dt").last.inner_text() == "The risk"


def test_a_brief_leads_with_a_real_risk_and_does_not_call_an_unknown_catch_zero(browser, basin, tmp_path):
    brief_of(basin[0], ODD, tmp_path / "report.html")
    with open_report(browser, tmp_path) as page:
        assert page.inner_text("h1") == ODD and page.locator("dd").first.inner_text().startswith("It has already had 4")
        assert set(page.locator("tr", has_text="Caught").locator("td").all_inner_texts()) == {"not given"}
        assert not re.search(JARGON, page.inner_text("body"), re.I)


def test_a_brief_in_the_season_has_its_forecast_and_its_timing(basin, tmp_path):
    page = brief_of(basin[0], "Elk", tmp_path / "elk.html").read_text(encoding="utf-8")
    counted = weir(range(2000, 2022), last_days=25)["count"][-25:].sum()
    assert f"By 25 May, {counted:,} fish were counted" in page and "against the usual timing" in page
    assert "take no account of its counts" in page


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("Elc", "a.html"), 'Did you mean "Elk"'),
        (("Elk", "a.pdf"), "must end in .html"),
        (("Elk", "a.html", "--text", "absent.txt"), "Could not read absent.txt"),
        (("Elk", "a.html", "--text", "notes.docx"), "Save it as a .txt file"),
        (("Elk", "a.html", "--text", "long.txt"), "Shorten it"),
    ],
)
def test_a_brief_that_cannot_be_written_says_why(basin, tmp_path, arguments, said):
    (tmp_path / "notes.docx").write_bytes(b"PK\x03\x04")
    (tmp_path / "long.txt").write_text("word " * 30_000)
    done = run_here("brief", *arguments, "--project", basin[0], cwd=tmp_path)
    assert (done.returncode, said in done.stderr, (tmp_path / "a.html").exists()) == (2, True, False)


def test_the_report_keeps_advice_and_scores_for_the_data_manager_and_prints_the_goal(browser, bear):
    with open_report(browser, bear[0]) as page:
        drawn_titles(page)
        assert not re.search(r"Brier|days are missing|core\.", page.inner_text("body"))
        chart = page.locator(".chart", has_text="Spawners (fish)").first
        assert chart.locator(".mark-rule line[stroke='#009E73']").count() == 25
        page.emulate_media(media="print")
        assert "1,500 to 3,000 natural spawners" in page.inner_text("body")
        page.emulate_media(media="screen")
        page.click("#pointer a")
        assert "Brier" in page.inner_text("#data") and "days are missing" in page.inner_text("#data")


def test_the_report_draws_an_open_season_and_the_esus_total(browser, basin):
    with open_report(browser, basin[0]) as page:
        page.click("#pointer a")
        page.wait_for_selector(".checks[open]")
        wanted = {
            "This season against the usual timing",
            "The forecast on each day",
            "Natural spawners of the whole ESU",
        }
        assert {*wanted, "How forecasts in the season did"} <= set(drawn_titles(page))
        assert "already under" in page.locator("#overview tbody tr").first.inner_text()


def test_the_workbook_has_the_goal_and_the_headline_beside_each_models_risk(bear, tmp_path):
    command("export", "workbook", tmp_path / "all.xlsx", "--project", bear[0])
    sheets = {}
    for name in ("status", "goal_record", "goal_forecast", "forecast", "escapement_goals", "extinction_risk"):
        header, *rows = CalamineWorkbook.from_path(tmp_path / "all.xlsx").get_sheet_by_name(name).to_python()
        sheets[name] = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert len(sheets["goal_record"]["outcome"]) == 25 and sheets["goal_forecast"]["origin"] == ("natural", "hatchery")
    assert sheets["extinction_risk"]["headline_risk_100_years"] == sheets["status"]["risk_100_years"] * 2


def test_scenario_names_its_model_beside_the_headline(demo_run, demo):
    printed = command("scenario", "McKenzie", "--harvest", "0.3", "--project", demo_run[0]).stdout
    assert "<1% in 25 years, 2% in 100 years (outlook)" in printed and "1,196 hatchery spawners" in printed
    arguments = ("McKenzie", "--baseline", "recent_conditions", "--json", "--project", demo_run[0])
    answer = json.loads(command("scenario", *arguments).stdout)
    assert answer["headline"]["method"] == "outlook" and answer["risks"][0]["baseline_probability"] < 0.01


def test_scenarios_fish_are_those_that_a_fixed_harvest_rule_tallies(bear, tmp_path):
    shutil.copytree(bear[0], tmp_path, dirs_exist_ok=True)
    with (tmp_path / "broodyear.toml").open("a", encoding="utf-8") as file:
        file.write(
            "[harvest_rules.fixed]\nescapement_goal = 1500\nmin_rate = 0.3\nmax_rate = 0.3\nimplementation_error = 0"
        )
    wanted = dict(build(tmp_path)("SELECT measure, value FROM results.harvest_rules").rows())
    with Warehouse(tmp_path) as warehouse:
        found = warehouse.scenario("Bear Creek", harvest=0.3).row(0, named=True)
    for measure in ("mean_spawners", "mean_catch", "years_above_goal"):
        assert found[measure] == approx(wanted[measure], rel=0.01)


def test_diff_gives_the_headline_beside_a_models_risk(basin, tmp_path):
    shutil.copytree(basin[0], tmp_path, dirs_exist_ok=True)
    (tmp_path / "broodyear.toml").write_text("pva.quasi_extinction_threshold = 1500")
    build(tmp_path)
    lines = [line for line in command("diff", tmp_path).stdout.splitlines() if "ricker_pva" in line]
    assert lines and all("the headline is" in line for line in lines)


def test_the_brief_has_the_catch_at_sea_and_a_run_whose_spawners_are_unknown(tmp_path):
    years = pl.DataFrame({"population": "Elk", "year": range(2010, 2021)})
    write_project(
        tmp_path,
        NO_ANALYSES,
        spawner_estimates=pl.concat(
            [
                years.with_columns(natural_spawners=600),
                years.with_columns(population=pl.lit("Fox"), natural_spawners=600),
            ]
        ),
        age_composition=years.with_columns(age_4=1.0),
        harvest_rates=years.with_columns(rate=0.25, stage=pl.lit("ocean"), age=4),
        maturation_rates=years.with_columns(age=4, rate=1.0),
        brood_tables="population,brood_year,age_4\nFox,2016,900\nFox,2017,950",
    )
    build(tmp_path)
    elk, fox = (brief_of(tmp_path, name, tmp_path / "a.html").read_text(encoding="utf-8") for name in ("Elk", "Fox"))
    assert "Fisheries at sea had taken 200 more" in elk and "Caught first at sea</th><td>200" in elk
    assert "The natural run of 2021 was 950 fish" in fox and "Caught, or lost otherwise" in fox


def test_a_brief_warns_before_it_needs_a_second_page(browser, bear, tmp_path):
    outcomes = set()
    for lines in (5, 12, 19, 40):
        (tmp_path / "notes.txt").write_text("A line of notes.\n" * lines)
        done = command(
            "brief", "Bear Creek", tmp_path / "report.html", "--text", tmp_path / "notes.txt", "--project", bear[0]
        )
        with open_report(browser, tmp_path) as page:
            outcomes.add(("second page" in done.stderr, pages(page)))
    assert {(False, 1), (True, 2)} <= outcomes and (False, 2) not in outcomes
