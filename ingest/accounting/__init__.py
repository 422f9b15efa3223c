"""These modules run after the six steps. They report whatever was not read, and record how the rest was read."""
