"""Sets spawners and the coming run against the adopted goals."""
