"""Lists every analysis, in the order of running. One may read the results of those before it."""

from broodyear.analysis import (
    agencies,
    esu_totals,
    forecasts,
    ipm,
    predator,
    status,
    trend,
    unknown_names,
    viability,
    whales,
)
from broodyear.analysis.futures import pva
from broodyear.analysis.goals import coming_run
from broodyear.analysis.goals import record as goal_record
from broodyear.analysis.inseason import run as inseason
from broodyear.analysis.management import (
    harvest_rules,
    hindcast,
    hindcast_scores,
    recovery_targets,
    sensitivity,
    sweeps,
)
from broodyear.analysis.outlook import ensemble, hatchery, priors, status_trends
from broodyear.analysis.smolts import life_cycle
from broodyear.analysis.stock_recruit import (
    adequacy,
    out_of_sample,
    recruit_errors,
    recruits_per_spawner,
    reference_points,
)
from broodyear.analysis.stock_recruit import fits as recruit_fits

ANALYSES = (
    unknown_names.ANALYSIS,
    trend.ANALYSIS,
    esu_totals.ANALYSIS,
    recruits_per_spawner.ANALYSIS,
    recruit_errors.ANALYSIS,
    life_cycle.ANALYSIS,
    adequacy.ANALYSIS,
    priors.ANALYSIS,
    recruit_fits.SEPARATE,
    recruit_fits.SHARED,
    recruit_fits.ALTERNATIVES,
    recruit_fits.POOLED,
    out_of_sample.ANALYSIS,
    reference_points.ANALYSIS,
    pva.ANALYSIS,
    ensemble.ANALYSIS,
    ensemble.SCENARIOS,
    hatchery.ANALYSIS,
    status_trends.ANALYSIS,
    recovery_targets.ANALYSIS,
    sweeps.ANALYSIS,
    priors.AT_ORIGINS,
    hindcast.ANALYSIS,
    hindcast_scores.ANALYSIS,
    sensitivity.ANALYSIS,
    *viability.ANALYSES,
    *agencies.ANALYSES,
    *ipm.ANALYSES,
    *forecasts.ANALYSES,
    goal_record.ANALYSIS,
    coming_run.ANALYSIS,
    *inseason.ANALYSES,
    harvest_rules.ANALYSIS,
    *predator.ANALYSES,
    *whales.ANALYSES,
    status.ANALYSIS,
)

RESULT_TABLES = {table.name: table for analysis in ANALYSES for table in analysis.returns}
