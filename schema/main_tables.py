"""The few tables that most users need, by the question that each answers."""

MAIN_TABLES = {
    "core.spawners": "How many fish spawned each year?",
    "core.runs": "How large was each year's natural run, before harvest and predation?",
    "core.run_account": "What became of the fish that came back?",
    "core.brood_table": "What did each brood produce, at each age?",
    "core.recruits": "Which spawners and recruits do the fits use, and how sure are they?",
    "core.years": "Which years were measured, and which were filled in or assumed?",
    "results.status": "How is each population doing?",
    "results.goal_record": "Did we meet the goal?",
    "results.outlook": "What is the headline risk of quasi-extinction, year by year?",
    "results.extinction_risk": "How does another model's risk differ between scenarios?",
    "results.escapement_goals": "How many spawners should we aim for?",
    "results.forecast": "How many fish will come back next year?",
    "results.goal_forecast": "What can be caught?",
    "results.inseason_forecast": "How large will this season's run be?",
    "meta.findings": "What should I check in my data?",
}
