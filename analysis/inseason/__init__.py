"""Forecasts a season's total on each of its days, from the counts or the index so far."""
