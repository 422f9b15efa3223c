"""The predator model of Lindley and Mohr (2003)."""

from ..contract import Analysis

ANALYSES: tuple[Analysis, ...] = ()
