"""Sees that each fish counts once: leaves out what must not add up, and adds what must."""
