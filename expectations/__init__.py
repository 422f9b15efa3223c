"""Great Expectations suites, and their failures as findings."""

import os

# Read when Great Expectations is imported, so it is set before any module here does that.
os.environ["GX_ANALYTICS_ENABLED"] = "false"
