"""Gives the headline risk, or outlook, by mixing a pooled stock-recruit curve with a model of the counts alone."""
