"""Forecasts in the season against the agencies', and the time that a new day's count takes. About two minutes."""

import shutil
import tempfile
from pathlib import Path

import polars as pl
from harness import BROODYEAR, SHARED, finish, measure, new_project, report

from broodyear import Warehouse
from support.inseason import SEVEN_DAYS, bonneville, kuskokwim

CHECKS = SHARED / "checks" / "in-season"


def forecasts(folder: Path) -> pl.DataFrame:
    measure([*BROODYEAR, "build", folder])
    with Warehouse(folder) as warehouse:
        return warehouse.query("SELECT *, strftime(date, '%m-%d') AS day FROM results.inseason_forecast")


def accuracy(work: Path) -> None:
    rows = forecasts(bonneville(work / "bonneville", "2024-12-31", "inseason.enabled = true"))
    rows = rows.filter(pl.col("year") >= 2010, pl.col("day").is_in(SEVEN_DAYS))
    miss = 100 * (pl.col("median") / pl.col("observed") - 1).abs().mean()
    by_timing = 100 * (pl.col("counted") / pl.col("usual_share") / pl.col("observed") - 1).abs().mean()
    agency = pl.read_csv(CHECKS / "answer_bonneville_mape_by_day.csv").filter(run="spring")
    days = rows.group_by("day").agg(ours=miss, by_timing=by_timing).join(agency, on="day").sort("day")
    print(days.select("day", "ours", "arima", "by_timing"))
    report("Bonneville: mean miss on seven days, 2010 to 2024", rows.select(miss).item(), "%", at_most=14.8)
    report("The agency's", days["arima"].mean(), "%")
    report("Ours in 2017 to 2024", rows.filter(pl.col("year") >= 2017).select(miss).item(), "%")
    held = rows.select(pl.col("observed").is_between("lower", "upper").mean()).item()
    report("Totals inside the interval", 100 * held, "%", at_least=90)

    rows = forecasts(kuskokwim(work / "kuskokwim", 'index_method = "published"'))
    both = rows.join(pl.read_csv(CHECKS / "answer_kuskokwim.csv", try_parse_dates=True), on="date")
    gap = (both["median"] / both["median_right"] - 1).abs().max()
    report(f"Kuskokwim: largest gap from the authors' {len(both)} medians", 100 * gap, "%", at_most=5)


def new_day(label: str, folder: Path, path: Path, rows: list[str]) -> None:
    """Report the quickest build after each of these rows is added, over the quickest full one."""
    measure([*BROODYEAR, "build", folder])
    full, daily = [], []
    for row in rows:
        with path.open("a", encoding="utf-8") as file:
            file.write(row)
        daily.append(measure([*BROODYEAR, "build", folder])[0])
        full.append(measure([*BROODYEAR, "build", folder, "--full"])[0])
    report(f"{label}: a new day", min(daily), "s")
    report("That over a full build", min(daily) / min(full), "times", at_most=0.5)


def speed(work: Path) -> None:
    rows = [f"2024-05-0{day},spring,3000,200\n" for day in (2, 3, 4)]
    alone = bonneville(work / "alone", "2024-05-01")
    basin = bonneville(work / "basin", "2024-05-01")
    new_day("Bonneville alone", alone, alone / "data" / "bonneville.csv", rows)
    shutil.copytree(new_project("noaa-populations", work / "noaa") / "data", basin / "data", dirs_exist_ok=True)
    new_day("Bonneville beside NOAA's 183 populations", basin, basin / "data" / "bonneville.csv", rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        accuracy(Path(name))
        speed(Path(name))
    finish()


if __name__ == "__main__":
    main()
