"""Runs the SQLMesh models, ours and the project's."""
