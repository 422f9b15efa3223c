"""Files to typed raw tables."""
