"""Days hidden in nearly whole seasons at real weirs and dams: the run-timing fill against interpolation.

Both go through the models, as in a build. It takes about three minutes.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import SHARED, finish, report
from python_calamine import CalamineWorkbook

from support.projects import example_project, write_project
from support.sql import Models

METHODS = ("linear", "run_timing")
GAPS = (3, 7, 14, 21)
LONG = 14
REPEATS = 2
# The hardest gap: the seven days in a row with the most fish.
PEAK_WEEK = "peak week"


def real_counts(folder: Path) -> pl.DataFrame:
    """Each series' counted days. The agency's own estimates are left out."""
    found = []
    for example in ("kogrukluk", "george-river", "willamette-falls"):
        path = example_project(example, folder / example) / "broodyear.toml"
        path.write_text(path.read_text().replace("run_timing", "none"))
        sql = """
            SELECT concat_ws(', ', site, species) AS site, year, date, sum(fish)::DOUBLE AS count FROM steps.counts
            WHERE life_stage = 'adult' AND lower(species) IN ('chinook', 'chum', 'coho') AND date IS NOT NULL
            GROUP BY ALL HAVING NOT bool_or(coalesce(label, '') ILIKE 'estim%') ORDER BY ALL
        """
        found.append(Models(path.parent).connection.execute(sql).pl())
    return pl.concat([*found, redoubt_counts()], how="vertical_relaxed")


def redoubt_counts() -> pl.DataFrame:
    """Sockeye that come in pulses. The sheet has a column for each year, and its fractions are the agency's fills."""
    workbook = CalamineWorkbook.from_path(SHARED / "agency" / "redoubt-lake" / "redoubt_lake.xlsx")
    rows = workbook.get_sheet_by_name("Weir Count").to_python()
    years = next(row[1:] for row in rows if row[0] == "Date")
    counts = [
        ("Redoubt Lake, sockeye", int(year), day.replace(year=int(year)), fish)
        for day, *cells in rows
        if not isinstance(day, str)
        for year, fish in zip(years, cells, strict=True)
        if fish != "" and float(fish).is_integer()
    ]
    return pl.DataFrame(counts, ["site", "year", "date", "count"], orient="row").sort("date")


def passage(folder: Path, counts: pl.DataFrame, method: str) -> pl.DataFrame:
    models = Models(write_project(folder, f'fill_missing_days = "{method}"', dam_counts=counts))
    return models.connection.execute("FROM core.passage").pl()


def hide(counts: pl.DataFrame, whole: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Copies of each site, in which every other whole season has a gap: its peak week, or within the middle 90%."""
    generator, copies, truths = np.random.default_rng(1), [], []
    for (site,), series in counts.group_by("site", maintain_order=True):
        years = whole.filter(site=site)["year"].sort()
        for gap in (*GAPS, PEAK_WEEK):
            for repeat in range(REPEATS):
                name, is_hidden = f"{site} {gap} {repeat}", pl.lit(False)
                for year in years[repeat::REPEATS]:
                    season = series.filter(year=year).drop_nulls()
                    days, fish = season["date"].to_physical().to_numpy(), season["count"].to_numpy().clip(0)
                    first, last = days[np.searchsorted(fish.cumsum() / fish.sum(), [0.05, 0.95])]
                    if gap == PEAK_WEEK:
                        length, start = 7, max(days, key=lambda day: fish[(days >= day) & (days < day + 7)].sum())
                    else:
                        length, start = gap, generator.integers(first, last + 1) - gap // 2
                    start = np.clip(start, days[2], days[-2] - length)
                    is_hidden |= pl.col("date").to_physical().is_between(start, start + length - 1)
                    truths.append({"site": name, "year": year, "series": site, "gap": str(gap), "days": length})
                copies.append(series.with_columns(site=pl.lit(name), count=pl.when(~is_hidden).then("count")))
    totals = whole.select("year", series="site", truth="fish")
    return pl.concat(copies), pl.DataFrame(truths).cast({"year": pl.Int32}).join(totals, on=["series", "year"])


with tempfile.TemporaryDirectory() as scratch:
    counts = real_counts(Path(scratch))
    # A season is nearly whole if neither method adds much to it. Interpolation alone would miss a late start.
    fills = pl.concat(passage(Path(scratch, f"whole {method}"), counts, method) for method in METHODS)
    whole = fills.group_by("site", "year").agg(pl.col("filled_share").max(), pl.col("fish").mean())
    whole = whole.filter(pl.col("filled_share") < 0.03, pl.col("fish") > 500)
    gapped, trials = hide(counts, whole)
    for method in METHODS:
        filled = passage(Path(scratch, method), gapped, method).select("site", "year", "fish", "lower", "upper")
        trials = trials.join(filled, on=["site", "year"]).with_columns(
            (abs(pl.col("fish") / pl.col("truth") - 1) * 100).alias(method),
            covered=pl.col("truth").is_between("lower", "upper") * 100,
            width=(pl.col("upper") - pl.col("lower")) / pl.col("truth") * 100,
        )
        trials = trials.drop("fish", "lower", "upper")

long = trials.filter(pl.col("days") >= LONG)
groups = [(f"{gap} days hidden", trials.filter(gap=str(gap))) for gap in GAPS]
groups.append((PEAK_WEEK, trials.filter(gap=PEAK_WEEK)))
peaks = trials.filter(gap=PEAK_WEEK).sort("series").partition_by("series")
groups += [(f"{name}, {LONG} days or more", long.filter(series=name)) for name in long["series"].unique().sort()]
groups += [(f"{rows['series'][0]}, {PEAK_WEEK}", rows) for rows in peaks]
print(f"{'':<48}{'trials':>7}{'linear':>8}{'timing':>8}{'covered':>9}{'width':>7}   (as % of the run)")
for label, rows in groups:
    linear, timing, covered = (rows[name].mean() for name in ("linear", "run_timing", "covered"))
    print(f"{label:<48}{len(rows):>7}{linear:>8.1f}{timing:>8.1f}{covered:>8.0f}%{rows['width'].median():>7.0f}")
report(
    "Long gaps: error of run timing over that of interpolation",
    long["run_timing"].mean() / long["linear"].mean(),
    at_most=1,
)
report("Coverage of the 95% intervals, all gaps", trials["covered"].mean(), "%", at_least=85)
report("Coverage of the 95% intervals, long gaps", long["covered"].mean(), "%", at_least=85)
sites = pl.concat(peaks).group_by(pl.col("series").str.split(",").list.first()).agg(pl.col("covered").mean())
for site, covered in sites.sort("series").rows():
    report(f"Coverage of a hidden peak week, {site}", covered, "%", at_least=90)
finish()
