"""Fits killer whales' survival and fecundity to an index of salmon, and projects their numbers."""

from broodyear.analysis.contract import Analysis
from broodyear.analysis.whales.run import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
