"""Every analysis, in the order of running. One may read the results of those before it."""

from . import ipm, out_of_sample, predator, pva, recruit_fits, recruits_per_spawner, trend, viability, whales
from .management import adequacy, hindcast, recovery_targets, reference_points, sensitivity, sweeps

ANALYSES = (
    trend.ANALYSIS,
    recruits_per_spawner.ANALYSIS,
    adequacy.ANALYSIS,
    recruit_fits.SEPARATE,
    recruit_fits.SHARED,
    recruit_fits.ALTERNATIVES,
    out_of_sample.ANALYSIS,
    reference_points.ANALYSIS,
    pva.ANALYSIS,
    recovery_targets.ANALYSIS,
    sweeps.ANALYSIS,
    hindcast.ANALYSIS,
    hindcast.SCORING,
    sensitivity.ANALYSIS,
    *viability.ANALYSES,
    *ipm.ANALYSES,
    *predator.ANALYSES,
    *whales.ANALYSES,
)

RESULT_TABLES = {table.name: table for analysis in ANALYSES for table in analysis.returns}
