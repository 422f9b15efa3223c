"""The integrated population models: of one population (Scheuerell, 2019), and of many together."""

from ..contract import Analysis
from .fits import ANALYSIS
from .joint.fits import ANALYSIS as JOINT

ANALYSES: tuple[Analysis, ...] = (ANALYSIS, JOINT)
