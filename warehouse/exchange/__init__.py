"""The only code that reaches a network: downloads into data/, and copies to PostgreSQL."""
