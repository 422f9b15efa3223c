"""Builds of 500,000 and 5,000,000 simulated daily counts, and the refusal of a workbook that unpacks to gigabytes."""

import subprocess
import tempfile
import time
import zipfile
from pathlib import Path

import duckdb
from harness import BROODYEAR, finish, measure, report

# 50 years of 200 days, for two species and two origins: 40,000 rows a site. Sites are populations of their own names.
COUNTS = """
    SELECT 'Simulated dam ' || (i // 40000) AS site,
        make_date((1970 + i // 800 % 50)::INT, 4, 1) + (i // 4 % 200)::INT AS date,
        ['Chinook', 'steelhead'][1 + i // 2 % 2] AS species, ['natural', 'hatchery'][1 + i % 2] AS origin,
        hash(i) % (20 + hash(i // 800) % 200) AS count
    FROM range({rows}) AS t(i)
"""


def build(rows: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        (data := Path(name) / "data").mkdir()
        counts = duckdb.sql(COUNTS.format(rows=rows))
        counts.write_csv(str(data / "dam_counts.csv"))
        counts.select("site AS population, 'Chinook' AS species").distinct().write_csv(str(data / "populations.csv"))
        measured = measure([*BROODYEAR, "build", name])
        with duckdb.connect(Path(name) / "warehouse.duckdb", read_only=True) as warehouse:
            assert warehouse.sql("SELECT sum(fish) FROM core.passage").fetchall() == counts.sum("count").fetchall()
        return measured


def refusal_seconds() -> float:
    with tempfile.TemporaryDirectory() as name:
        (data := Path(name) / "data").mkdir()
        with (
            zipfile.ZipFile(data / "dam_counts.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet,
        ):
            for _ in range(300):
                sheet.write(bytes(10_000_000))
        start = time.perf_counter()
        assert b"unpacks to 3,000 MB" in subprocess.run([*BROODYEAR, "check", name], capture_output=True).stderr
        return time.perf_counter() - start


def main() -> None:
    (small, _), (large, memory) = build(500_000), build(5_000_000)
    report("500,000 rows", small, "s")
    report("5,000,000 rows", large, "s")
    report("Their ratio", large / small, "times", at_most=12)
    report("Peak memory, 5,000,000 rows", memory, "MB", at_most=2000)
    report("Refusing a workbook that unpacks to 3 GB", refusal_seconds(), "s")
    finish()


if __name__ == "__main__":
    main()
