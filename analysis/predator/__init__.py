"""Fits and projects the predator model of Lindley and Mohr (2003)."""

from broodyear.analysis.contract import Analysis
from broodyear.analysis.predator.run import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
