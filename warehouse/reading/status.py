"""The status of each population, with what its risk assumed and its coming run."""

from typing import Any

from broodyear.warehouse.reading.reader import Reader

STATUS = """
    SELECT status.*, esu, species, trend.lower, trend.upper, trend.first_year AS trend_from, trend.last_year
    AS trend_to,
        harvest_rate, predation_rate, assumptions.hatchery_spawners, start_year, start_from, productivity_multiplier,
        capacity_multiplier, coming.*, dependence.hatchery_spawners AS recent_hatchery_spawners, risk_with_hatchery
    FROM {} AS status
    JOIN core.populations USING (population)
    LEFT JOIN results.trend USING (population)
    LEFT JOIN results.assumptions USING (population, method, model, rrs, scenario)
    LEFT JOIN (
        SELECT population, hatchery_spawners, risk_with_hatchery FROM results.hatchery_dependence
    ) AS dependence USING (population)
    LEFT JOIN (
        SELECT population AS name, year AS run_year, median AS run, mean AS run_mean,
            lower AS run_lower, upper AS run_upper
        FROM results.forecast WHERE is_next AND model = 'ensemble' AND age IS NULL
    ) AS coming ON name = population
    ORDER BY risk_25_years DESC NULLS LAST, risk_100_years DESC NULLS LAST, population
"""


def status_of(reader: Reader) -> list[dict[str, Any]]:
    """Return each population's status, the most at risk first.

    For a warehouse from before results.status, it is worked out from the other tables.
    """
    if rows := reader.rows(STATUS.format("results.status")):
        return rows
    from broodyear.analysis import status
    from broodyear.analysis.contract import Task
    from broodyear.schema.settings import Settings

    stored = reader.settings()
    settings = Settings.model_validate({name: stored[name] for name in status.ANALYSIS.settings})
    tables = {
        name: reader.query(f"FROM {name} ORDER BY ALL" if name.startswith("core") else f"FROM {name}")
        for name in status.ANALYSIS.all_reads
    }
    status.run(task := Task(None, tables, settings))
    if (found := task.result().tables.get(status.STATUS.name)) is None:
        return []
    reader.connection.register("worked_out_status", found)
    return reader.rows(STATUS.format("worked_out_status"))
