"""Every analysis, in the order of running. One may read the results of those before it."""

from . import ipm, predator, pva, recruits_per_spawner, ricker, trend, viability, whales

ANALYSES = (
    trend.ANALYSIS,
    recruits_per_spawner.ANALYSIS,
    ricker.SEPARATE,
    ricker.SHARED,
    pva.ANALYSIS,
    *viability.ANALYSES,
    *ipm.ANALYSES,
    *predator.ANALYSES,
    *whales.ANALYSES,
)

RESULT_TABLES = {table.name: table for analysis in ANALYSES for table in analysis.returns}
