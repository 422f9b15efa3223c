"""Escapement from surveys, where it takes a fitted curve. These run between the SQL models, not after them."""
