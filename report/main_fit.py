"""Joins that keep only a method's main fit. The view `main`, which page.py makes, names each method's."""

_JOIN = "JOIN (SELECT model, rrs FROM main WHERE method = '{}') USING (model, rrs)"
MAIN_PVA = _JOIN.format("ricker_pva")
MAIN_PREDATOR = _JOIN.format("predator")
