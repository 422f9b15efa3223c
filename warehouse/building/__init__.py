"""The stages of a build, from a project's files to a published warehouse."""

import os

# Read when SQLMesh is imported, so it is set before any module here does that.
os.environ["SQLMESH__DISABLE_ANONYMIZED_ANALYTICS"] = "true"
