"""Fits the Bayesian stock-recruit models, and works out what follows from a fit."""
