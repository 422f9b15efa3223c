"""Pre-season forecasts: next year's run, each past year's forecast, and their scores."""

from broodyear.analysis.forecasts import run, skill

ANALYSES = (run.ANALYSIS, skill.ANALYSIS)
