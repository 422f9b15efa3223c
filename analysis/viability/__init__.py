"""Carries out the viability assessment of McElhany and others (2007)."""

from broodyear.analysis.contract import Analysis
from broodyear.analysis.viability import (
    capm,
    curves,
    fits,
    popcycle,
    scores,
    status_tables,
    summary,
    variability,
    verdicts,
)

ANALYSES: tuple[Analysis, ...] = (
    summary.ANALYSIS,
    status_tables.ANALYSIS,
    fits.ANALYSIS,
    variability.ANALYSIS,
    curves.ANALYSIS,
    capm.ANALYSIS,
    popcycle.ANALYSIS,
    scores.ANALYSIS,
    verdicts.ANALYSIS,
)
