"""The predator model of Lindley and Mohr (2003)."""

from ..contract import Analysis
from .run import ANALYSIS

ANALYSES: tuple[Analysis, ...] = (ANALYSIS,)
