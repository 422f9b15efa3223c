"""The outlook: the headline risk, which mixes a pooled stock-recruit curve with a model of the counts alone."""
