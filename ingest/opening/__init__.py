"""Step 1, open: a file of whatever kind becomes sheets of text. Nothing here knows of any table."""
