"""Answers managers' questions: what it would take to lower a risk, and how far the model can be trusted."""
