"""Pre-season forecasts: next year's run, each past year's forecast, and their scores."""

from . import run, skill

ANALYSES = (run.ANALYSIS, skill.ANALYSIS)
