"""Files to typed raw tables: open, decide, read, type, correct, reconcile.

Each step is a folder, and imports only those before it. `project.py` runs them, and `guesses.py` lists every guess.
"""
