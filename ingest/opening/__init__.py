"""Opens a file, of whatever kind, as sheets of text."""
