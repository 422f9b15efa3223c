"""Filters and smoothers of yearly series."""
