"""Killer whales and their prey."""

from ..contract import Analysis
from .run import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
