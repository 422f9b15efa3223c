"""Estimates smolts from a trap's records, and says whether a brood's fate was settled in the river or at sea."""
