"""Files to validated raw tables."""
