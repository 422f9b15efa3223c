"""Lists what the report shows, with a module for each kind of section."""

from broodyear.report.headline import Row
from broodyear.report.sections import (
    broods,
    chapter,
    errors,
    escapement,
    forecasts,
    goals,
    inseason,
    ipm,
    joint_ipm,
    life_cycle,
    management,
    notes,
    odfw,
    predator,
    records,
    risk,
    stock_recruit,
    viability,
    whales,
)
from broodyear.report.sections.parts import Chart, Listing
from broodyear.warehouse.reading.reader import Reader

OF_THE_PROJECT = (viability.VERDICTS,)
# The part for the data manager has these of the whole project, and these of each population.
PROJECT_CHECKS = (management.RELIABILITY, broods.ALL_CORRECTIONS)
POPULATION_CHECKS = (management.HINDCASTS, inseason.SKILL, forecasts.SKILL, notes.SKIPPED, notes.NOTES)


def of_a_population(settings: Row) -> list[Chart | Listing]:
    """Return a population's charts and tables in the page's order. Each is shown where its first query has rows."""
    return [
        inseason.TIMING,
        inseason.BY_DAY,
        records.SPAWNERS,
        forecasts.PAST_FORECASTS,
        goals.RECORD,
        goals.SUGGESTED,
        goals.ALLOWED_CATCH,
        forecasts.COMING_RUN,
        broods.YEARS,
        broods.BROOD_TABLE,
        broods.CORRECTIONS,
        errors.BUDGET,
        risk.OUTLOOK,
        risk.OUTLOOK_RISK,
        viability.RAPID_STATUS,
        stock_recruit.STOCK_RECRUIT,
        stock_recruit.DRIFTING_PRODUCTIVITY,
        *life_cycle.CHARTS,
        records.AGES,
        records.LOSSES,
        *odfw.CHARTS,
        records.SMOOTHED,
        risk.PROJECTION,
        risk.RISK_BY_YEAR,
        *chapter.parts(settings),
        viability.VIABILITY,
        viability.DIAMONDS,
        *ipm.CHARTS,
        *joint_ipm.OF_A_POPULATION,
        escapement.YIELD_PROFILE,
        *management.sweep_charts(settings),
        *forecasts.PARTS,
        management.TARGETS,
        risk.EVERY_RISK,
        stock_recruit.REFERENCE_POINTS,
        stock_recruit.INTEGRATED_POINTS,
        escapement.GOALS,
        viability.PERCENTILE_GOALS,
        viability.INFLUENCE,
        escapement.SURVEYS,
        broods.LOSSES,
    ]


def others(reader: Reader, populations: list[str]) -> dict[str, tuple[list[str], list[Chart | Listing]]]:
    """Return, by heading, the parts after the populations: the names of their sections, and what those show."""
    sites = [row["site"] for row in reader.rows("SELECT DISTINCT site FROM core.passage ORDER BY 1")]
    groups = [row["group_name"] for row in reader.rows(joint_ipm.GROUPS)]
    esus = [row["esu"] for row in reader.rows("SELECT DISTINCT esu FROM results.esu_totals ORDER BY 1")]
    return {
        "Totals for each ESU": (esus, [records.ESU_TOTALS]),
        "Groups of populations": (groups, list(joint_ipm.OF_A_GROUP)),
        "Predators": (populations, [*predator.CHARTS, predator.LISTING, predator.MODELS]),
        "Killer whales": (["", *(row["whale_population"] for row in reader.rows(whales.NAMES))], list(whales.PARTS)),
        "Counts at dams and weirs": (sites, [records.PASSAGE, escapement.FILLED_DAYS]),
    }
