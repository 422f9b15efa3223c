"""The headline risk: a pooled curve and a model of the counts alone, together, and its test against history."""
