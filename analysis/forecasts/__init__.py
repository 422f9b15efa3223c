"""Makes pre-season forecasts of next year's run and of each past year's, and scores the past ones."""

from broodyear.analysis.forecasts import hatchery, run, skill

ANALYSES = (run.ANALYSIS, hatchery.ANALYSIS, skill.ANALYSIS)
