"""The numerical core: plain arrays in and out."""
