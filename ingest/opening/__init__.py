"""Step 1, open: turn a file of any kind into sheets of text. Nothing here knows of any table."""
