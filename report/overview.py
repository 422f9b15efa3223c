"""Makes the small graphics of the first screen, which need no script."""

from collections import Counter, defaultdict

from broodyear.report.headline import ALL_BANDS, Row, band_of
from broodyear.warehouse.reading.reader import Reader

NO_ESU = "No ESU given"
WIDTH, HEIGHT, YEARS = 96, 26, 30


def by_esu(status: list[Row]) -> dict[str, dict[str, int]]:
    """Count each ESU's populations in each band of risk. The ESU with the largest share at high risk is first."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for row in status:
        counts[row["esu"] or NO_ESU][band_of(row)] += 1
    bands = {esu: {band: found[band] for band in ALL_BANDS} for esu, found in sorted(counts.items())}
    return dict(sorted(bands.items(), key=lambda item: -sum(list(item[1].values())[:3]) / sum(item[1].values())))


def sparklines(reader: Reader) -> dict[str, Row]:
    """Return an SVG path of each population's last 30 years, from zero to its highest count. A gap breaks it."""
    rows = reader.rows(
        f"""
        SELECT population, list(year ORDER BY year) AS years, list(natural_spawners ORDER BY year) AS counts
        FROM (FROM core.spawners WHERE natural_spawners IS NOT NULL
            QUALIFY year > max(year) OVER (PARTITION BY population) - {YEARS})
        GROUP BY population
        """
    )
    paths = {}
    for row in rows:
        years, top = row["years"], max(row["counts"]) or 1
        steps = (
            f"{'L' if year - 1 in years else 'M'}{2 + (WIDTH - 4) * (1 - (years[-1] - year) / (YEARS - 1)):.0f} "
            f"{2 + (HEIGHT - 4) * (1 - count / top):.1f}h0"
            for year, count in zip(years, row["counts"], strict=True)
        )
        paths[row["population"]] = {"path": "".join(steps), "label": f"{years[0]} to {years[-1]}, at most {top:,.0f}"}
    return paths
