"""Estimates escapement where that needs a fitted model. These run between the SQL models, not after them."""
