"""Tells what has changed since the previous build, and copies the rest."""
