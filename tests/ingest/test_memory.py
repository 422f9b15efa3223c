"""Polars keeps the text of every cell for as long as any categorical frame lives."""

import subprocess
import sys

from support.projects import write_project

# In a process of its own, since other tests hold such frames. A new text's code is the number of those still kept.
READ_AND_DROP = """
import gc, pathlib, polars as pl
from broodyear.ingest.opening.data_files import data_files
from broodyear.ingest.project import read_project
from broodyear.schema.settings import Settings
kept = lambda text: pl.Series([text], dtype=pl.Categorical).to_physical().item()
raw = read_project(data_files(pathlib.Path()), Settings(), lambda: None)
assert kept("while it is held") > 0
del raw
gc.collect()
assert kept("afterwards") == 0
"""


def test_no_text_outlives_the_project_that_was_read(tmp_path):
    write_project(tmp_path, spawner_estimates="population,year,total_spawners,notes\nElk,2001,5,high water\n")
    subprocess.run([sys.executable, "-c", READ_AND_DROP], cwd=tmp_path, check=True)
