"""Runs the analyses, here or on a cluster."""
