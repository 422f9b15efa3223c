"""The outlook against history, on NOAA's populations. It takes about three minutes.

The pooled curve was chosen on every second ESU in alphabetical order, so the others are reported apart.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import finish, report

from broodyear.analysis.management.hindcast_scores import score
from broodyear.analysis.outlook.history import case_of, scores
from broodyear.analysis.time_series import LATEST_YEAR
from broodyear.report.headline import NOAA_RECORD
from support.projects import build, example_project

ORIGINS = (1988, 1998)
LEAN = "trend.enabled = false\nrecruits_per_spawner.enabled = false\nsummary_statistics.enabled = false\n"
ODD_YEARS = f"""stock_recruit.enabled = false
outlook = {{ enabled = false, draws = 1000 }}
hindcast = {{ enabled = true, origins = {list(range(1985, 2014, 2))}, models = ["ensemble", "counts"] }}
"""


def noaa(folder: Path, settings: str, last_year: int = LATEST_YEAR):
    """The example, from its file cut at a year."""
    example_project("noaa-populations", folder)
    (folder / "broodyear.toml").write_text(LEAN + settings)
    [path] = (folder / "data").iterdir()
    # One coho row is misfiled under a chum ESU, and would give Clackamas coho another name in the whole file.
    is_misfiled = (pl.col("SPECIES") == "Coho") & pl.col("ESU").str.contains("Chum")
    rows = pl.read_csv(path, infer_schema=False).filter(~is_misfiled, pl.col("BROOD_YEAR").cast(int) <= last_year)
    rows.write_csv(path)
    return build(folder)


def cut_file_cases(scratch: Path, counts: dict[str, dict[int, float]]) -> pl.DataFrame:
    rows = []
    for origin in ORIGINS:
        risks = noaa(scratch / str(origin), 'stock_recruit.models = ["separate_variance"]', origin)(
            "SELECT population, model, year, probability FROM results.outlook UNION ALL "
            "SELECT population, model, year, probability FROM results.extinction_risk_by_year"
        )
        for name, known in counts.items():
            if case := case_of(known, origin):
                found = risks.filter(population=name, year=origin + case.horizon)
                assert "ensemble" in found["model"], f"{name} has no outlook at {origin}"
                rows.append(found.with_columns(is_event=case.is_event))
    return pl.concat(rows)


def show(label: str, cases: pl.DataFrame) -> dict[str, float]:
    found = scores(cases["probability"].to_numpy(), cases["is_event"].to_numpy())
    print(f"{label:<52}", ", ".join(f"{name} {value:.3g}" for name, value in found.items()))
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        query = noaa(Path(name) / "whole", ODD_YEARS)
        spawners = query("SELECT population, year, natural_spawners FROM core.spawners").drop_nulls()
        counts = {key: dict(rows.drop("population").rows()) for (key,), rows in spawners.group_by("population")}
        cases = cut_file_cases(Path(name), counts)
        about = query(
            "SELECT population, dense_rank() OVER (ORDER BY esu) % 2 = 0 AS is_held_out FROM core.populations"
        )
        later, predictions = query("FROM results.risk_hindcast"), query("FROM results.hindcast")
        print(query("FROM results.risk_reliability WHERE model = 'ensemble'"))

    for label, table in (("Files cut at 1988 and 1998", cases), ("Odd years from 1985", later)):
        for (model,), rows in table.join(about, on="population").sort("model").group_by("model", maintain_order=True):
            show(f"{label}, {model}", rows)
            show("  held-out ESUs", rows.filter("is_held_out"))
    print(score(predictions.join(about, on="population"), "model", "is_held_out"))
    print(score(predictions.filter(model="ensemble"), "years_ahead"))
    found, [near] = (
        show("Ensemble", cases.filter(model="ensemble")),
        score(predictions.filter(model="ensemble"), "model").to_dicts(),
    )
    is_current = all(abs(found[name] - value) < (0.002 if value < 1 else 1) for name, value in NOAA_RECORD.items())
    report("The report's NOAA_RECORD is current", is_current, at_least=1)
    report("Brier score", 100 * found["brier_score"], "hundredths", at_most=10)
    for bound in ({"at_least": 0.8}, {"at_most": 1.3}):
        report("Events expected over events seen", found["expected"] / found["seen"], **bound)
    for bound in ({"at_least": 90}, {"at_most": 98}):
        report("Coverage of 95% intervals, one to five years", 100 * near["coverage"], "%", **bound)
    report("Skill over the five-year mean", 100 * near["skill"], "hundredths", at_least=0)
    finish()


if __name__ == "__main__":
    with np.errstate(all="ignore"), pl.Config(tbl_cols=12, tbl_width_chars=160):
        main()
