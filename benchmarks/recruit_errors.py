"""What errors add to the NOAA build, and how often their intervals hold the truth. It takes five minutes."""

import tempfile
from pathlib import Path

import polars as pl
from harness import BROODYEAR, finish, measure, new_project, report

from support.error_simulator import programmes
from support.projects import NO_ANALYSES, build

ERRORS = "rows.default_errors = [{ cv = 0.2, common_cv = 0.1 }]\n"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        truth = programmes(Path(name), NO_ANALYSES, each=60, seed=2)
        both = truth.join(
            build(Path(name))("FROM results.recruit_intervals"), on=["population", "brood_year", "quantity"]
        )
    held = both.group_by("quantity", "design").agg(100 * pl.col("truth").is_between("lower", "upper").mean())
    for quantity, design, share in sorted(held.rows()):
        report(f"Intervals that hold {quantity}: {design}", share, "%", at_least=92)
    with tempfile.TemporaryDirectory() as name:
        folder = new_project("noaa-populations", Path(name))
        settings, seconds = (folder / "broodyear.toml").read_text(), {"": float("inf"), ERRORS: float("inf")}
        for errors in (*seconds, *seconds):
            (folder / "broodyear.toml").write_text(errors + settings)
            seconds[errors] = min(seconds[errors], measure([*BROODYEAR, "build", folder, "--full"])[0])
    report("NOAA build with errors stated, over without", seconds[ERRORS] / seconds[""], "times", at_most=1.1)
    finish()


if __name__ == "__main__":
    main()
