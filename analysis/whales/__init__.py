"""Killer whales and their prey."""

from broodyear.analysis.contract import Analysis
from broodyear.analysis.whales.run import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
