"""Runs the stages, publishes the file and reads it back."""
