"""This package turns a project's files into typed raw tables.

It takes six steps: open, decide, read, type, correct and reconcile. Each step is a folder, and imports only those
before it. `project.py` runs them, and `guesses.py` lists every guess.

A *section* is one [[sources]] entry of the settings. A *reading* is the record of how one sheet is to be read, and a
*role* in it says which of the sheet's columns give one column of an input table. To *squash* a header is to take out
its case, spacing and punctuation.
"""
