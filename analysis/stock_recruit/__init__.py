"""The Bayesian stock-recruit models: their broods, their fits, and what follows from a fit."""
