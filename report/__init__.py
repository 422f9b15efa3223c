"""Writes the HTML report and the exports."""
