"""Escapement estimators that need a fitted model. They run between the SQL models, not after them."""
