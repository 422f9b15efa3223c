"""Writes analysis/pooling_priors.py from NOAA's Salmon Population Summary data (CC0): one set for every fifth year,
each from the data up to that year alone. It takes about a minute."""

import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT

from broodyear.analysis import pooling
from broodyear.analysis.contract import Task
from broodyear.analysis.futures import as_of
from broodyear.analysis.outlook.priors import likelihoods_of
from broodyear.schema.settings import Settings
from support.projects import build, example_project

YEARS = list(range(1970, 2011, 5))
ROUNDS = 30
HEADER = '''"""Lists each parameter's mean and SD between NOAA's Pacific Northwest populations, by last year of data.

Written by benchmarks/learn_priors.py, from the Salmon Population Summary data in NOAA's NWCTrends (CC0).
"""

BY_YEAR: dict[int, dict[str, tuple[float, float]]] = {
'''


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = example_project("noaa-populations", Path(scratch) / "noaa")
        off = "".join(f"{name}.enabled = false\n" for name in ("trend", "stock_recruit", "outlook"))
        (folder / "broodyear.toml").write_text(f"{off}hindcast = {{ enabled = true, origins = {YEARS} }}")
        query = build(folder)
        whole = Task(None, {name: query(f"FROM {name} ORDER BY ALL") for name in as_of.READS}, Settings())
    members = [whole.of(name) for name in whole.tables["core.populations"]["population"]]
    vintages = {year: [as_of.as_of(member, year) for member in members] for year in YEARS}
    vintages[whole.tables["core.spawners"]["year"].max()] = members
    lines = []
    for year, data in vintages.items():
        spread = pooling.VAGUE
        for model in ("pooled", "counts"):
            spread = pooling.learn(likelihoods_of(data, model, 1.0), spread, ROUNDS)
        rows = (f'        "{name}": ({mean:.2f}, {sd:.2f}),\n' for name, (mean, sd) in spread.items())
        lines += [f"    {year}: {{\n", *rows, "    },\n"]
    (ROOT / "analysis" / "pooling_priors.py").write_text(HEADER + "".join(lines) + "}\n", encoding="utf-8")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
