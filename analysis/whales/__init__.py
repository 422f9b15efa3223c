"""Killer whales and their prey."""

from ..contract import Analysis

ANALYSES: tuple[Analysis, ...] = ()
