"""Answers for managers: what it would take, and how far the model can be trusted."""
