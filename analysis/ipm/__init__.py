"""The integrated population model of Scheuerell (2019)."""

from ..contract import Analysis
from .fits import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
