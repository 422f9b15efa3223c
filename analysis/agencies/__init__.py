"""Works out statuses and goals by the rules that agencies publish."""

from broodyear.analysis.agencies import hatchery_influence, percentile_goals, rapid_status

ANALYSES = (rapid_status.ANALYSIS, percentile_goals.ANALYSIS, hatchery_influence.ANALYSIS)
