"""The integrated population model of Scheuerell (2019)."""

from ..contract import Analysis

ANALYSES: tuple[Analysis, ...] = ()
