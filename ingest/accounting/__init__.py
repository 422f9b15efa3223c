"""Accounts for whatever no table took, and says how it could be read."""
