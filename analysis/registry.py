"""Every analysis, in the order of running. One may read the results of those before it."""

from . import ipm, predator, trend, viability, whales
from .futures import pva
from .management import hindcast, recovery_targets, sensitivity, sweeps
from .stock_recruit import adequacy, out_of_sample, recruits_per_spawner, reference_points
from .stock_recruit import fits as recruit_fits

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
