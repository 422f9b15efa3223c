"""Fits the integrated population models: of one population (Scheuerell, 2019), and of many together."""

from broodyear.analysis.contract import Analysis
from broodyear.analysis.ipm.fits import ANALYSIS
from broodyear.analysis.ipm.joint.fits import ANALYSIS as JOINT

ANALYSES: tuple[Analysis, ...] = (ANALYSIS, JOINT)
