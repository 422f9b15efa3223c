"""The viability assessment of McElhany and others (2007)."""

from ..contract import Analysis

ANALYSES: tuple[Analysis, ...] = ()
