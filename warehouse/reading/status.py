"""The status of each population: its last run, its goal, its coming run, and its risk with what that assumed."""

from typing import Any

from broodyear.warehouse.reading.reader import Reader

# A column for any query that has `population`. Harvest that was never given is taken as 0, which is not to say none.
IS_HARVEST_GIVEN = (
    "population NOT IN (SELECT population FROM core.runs WHERE harvest_method = 'assumed_zero') AS is_harvest_given"
)
# Each of these gives a population one more column, which holds a row or a list of rows.
LAST_YEAR = """
    SELECT population, arg_max(struct_pack(year, natural_spawners, total_spawners, is_filled, is_origin_assumed), year)
        AS last_count
    FROM core.spawners JOIN core.populations USING (population)
    WHERE coalesce(natural_spawners, total_spawners) IS NOT NULL AND year % 2 IS DISTINCT FROM empty_line GROUP BY 1
"""
RETURNED = f"""
    SELECT population, map(list(origin), list(returned)) AS returned, sum(ocean_catch ORDER BY origin) AS ocean_catch
    FROM core.run_account JOIN steps.origin_runs USING (population, year, origin) JOIN ({LAST_YEAR}) USING (population)
    WHERE year = last_count.year GROUP BY 1
"""
# Where the run is given, its catch is only what is left after the spawners.
LAST_RUN = """
    SELECT population, arg_max(
        struct_pack(year, run_size, is_given := harvest_method IN ('run_size', 'brood_table')), year
    ) AS last_run
    FROM core.runs WHERE run_size IS NOT NULL GROUP BY 1
"""
JUDGED = """
    SELECT population, list(last ORDER BY last.origin = 'hatchery', last.kind) AS goals FROM (
        SELECT population, struct_insert(
            arg_max(struct_pack(year, spawners, lower, upper, outcome, kind, origin), year),
            years := count(*), years_met := count(*) FILTER (outcome <> 'below')
        ) AS last
        FROM results.goal_record WHERE outcome IS NOT NULL GROUP BY population, kind, origin = 'hatchery'
    ) GROUP BY 1
"""
SUGGESTED = """
    SELECT population, struct_pack(lower := lower_goal, upper := upper_goal, caution) AS suggested
    FROM results.escapement_goals WHERE is_suggested
"""
HATCHERY_RUN = """
    SELECT population, struct_pack(year, median, lower, upper) AS hatchery_run
    FROM results.hatchery_forecast WHERE is_next AND age IS NULL
"""
COMING_GOALS = """
    SELECT population, list(coming ORDER BY origin DESC, kind) AS coming_goals
    FROM results.goal_forecast AS coming GROUP BY 1
"""
SEASONS = """
    SELECT population, list(struct_insert(today, mape := mape, forecasts := forecasts) ORDER BY today.year, basis)
        AS seasons
    FROM (
        SELECT population, basis, arg_max(forecast, date) AS today, strftime(max(date), '%m-%d') AS day
        FROM results.inseason_forecast AS forecast WHERE is_open GROUP BY population, basis, year
    ) LEFT JOIN results.inseason_skill USING (population, basis, day) GROUP BY 1
"""
OPEN_YEAR = """
    SELECT population, max(year) AS open_year
    FROM (FROM steps.open_years UNION SELECT population, year FROM results.inseason_forecast WHERE is_open) GROUP BY 1
"""
DETAILS = (LAST_YEAR, RETURNED, LAST_RUN, JUDGED, SUGGESTED, HATCHERY_RUN, COMING_GOALS, SEASONS, OPEN_YEAR)

STATUS = f"""
    SELECT status.*, esu, species, trend.lower, trend.upper, trend.first_year AS trend_from, trend.last_year
    AS trend_to,
        harvest_rate, predation_rate, assumptions.hatchery_spawners, start_year, start_from, productivity_multiplier,
        capacity_multiplier, coming.*, dependence.hatchery_spawners AS recent_hatchery_spawners, risk_with_hatchery,
        coalesce(cautions LIKE '%already under%', false) AS is_already_low, {IS_HARVEST_GIVEN},
        population IN (
            SELECT population FROM raw.goals
            WHERE kind IS DISTINCT FROM 'recovery' AND origin IS DISTINCT FROM 'hatchery'
        ) AS has_goal,
        broodstock_rate, last_count, returned, ocean_catch, last_run,
        goals, suggested, hatchery_run, coming_goals, seasons, open_year
    FROM {{}} AS status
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
    {" ".join(f"LEFT JOIN ({sql}) USING (population)" for sql in DETAILS)}
    ORDER BY is_already_low DESC, risk_25_years DESC NULLS LAST, risk_100_years DESC NULLS LAST, population
"""


def status_of(reader: Reader) -> list[dict[str, Any]]:
    """Return each population's status: first those under the threshold already, and then the most at risk.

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
