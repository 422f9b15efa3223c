"""However a table was saved, it gives the clean file's values."""

import csv

import pytest

from broodyear.schema.catalog import INPUT_TABLES
from support.saved_files import as_text, ingest, save_variants, values

pytestmark = pytest.mark.slow

SAMPLES = {
    "populations": "population,species,run,critical_risk_threshold\nRivière Noire,Chinook,spring,1500\nElk,coho,,50",
    "spawner_estimates": "population,year,natural_spawners,hatchery_spawners\n"
    "Rivière,2001,1013,12.5\nRivière,2002,0,\nElk,2001,25400,3",
    "age_composition": "population,year,age_3,age_4,sample_size\nElk,2001,0.042,0.958,1200\nElk,2002,,1,",
    "harvest_rates": "population,year,fishery,rate\nElk,2001,ocean,0.042\nElk,2002,,0.5",
    "predation": "population,year,rate,kills,survivors\nElk,2001,0.0047,,\nElk,2002,,496,6412",
    "dam_counts": "site,date,count,species\n"
    "Falls,2019-03-04,1013,coho\nFalls,2019-03-25,-2,coho\nFalls,2019-04-03,,coho",
    "redd_surveys": "population,date,reach,redds,length_km\nElk,2019-09-04,R1,12,1.25\nElk,2019-09-24,R2,,3",
    "age_samples": "population,date,age,origin\n"
    "Elk,2019-09-04,1.3,natural\nElk,2019-09-24,,hatchery\nElk,2019-09-24,0.2,",
    "population_parts": "population,part,site,includes_jacks\nElk,above,Falls,true\nElk,below,,",
    "expansion_factors": "population,part,year,fallback,removals,fish_per_redd\nElk,above,2001,0.05,1200,\nElk,,,,,2.5",
    "seasons": "species,run,year_starts,named_for\nsteelhead,winter,11-01,end\ncoho,,07-01,start",
    "gap_fills": "population,part,from_population\nElk,below,Sixes\nSixes,,Elk",
    "trusted_totals": "scaling_group,year,total_spawners\ncoast,2001,12000\ncoast,2002,950.5",
    "covariates": "covariate,date,value\nflow,2019-03-04,5940.5\nflow,2019-03-25,-0.25\nflow,2019-03-26,",
    "covariate_windows": "covariate,series,start,start_lag,end,end_lag\nwinter,flow,11-01,-1,03-31,0\nyear,flow,,1,,",
}


def sample_of(table):
    """Rows of a table, made from its declaration if there is no sample here."""
    if table.stem in SAMPLES:
        return list(csv.reader(SAMPLES[table.stem].splitlines()))

    def cell(column, row):
        by_type = {
            "INTEGER": str(int(column.minimum or 0) + row),
            "DOUBLE": f"0.{row}5",
            "BOOLEAN": "true",
            "DATE": f"2019-03-2{row}",
        }
        if column.unit == "month_day":
            return f"05-1{row}"
        return next(iter(column.choices), None) or by_type.get(column.type, f"name{row}")

    return [table.column_names, *([cell(column, row) for column in table.columns] for row in (1, 2))]


@pytest.mark.parametrize("table", INPUT_TABLES.values(), ids=INPUT_TABLES)
def test_every_way_of_saving_gives_the_same_values(table, tmp_path):
    rows, data = sample_of(table), tmp_path / "data"
    data.mkdir()
    if table.stem in ("whales", "goals"):
        # An older project takes its whales' populations, and its goals, only from a column of that very name.
        (tmp_path / "broodyear.toml").write_text("project_version = 2")
    (data / f"{table.stem}.csv").write_text(as_text(rows), encoding="utf-8")
    clean = values(ingest(tmp_path), table.stem)
    assert len(clean) == len(rows) - 1
    assert not any(name.startswith("_unread") for name in clean[0])
    (data / f"{table.stem}.csv").unlink()
    for name in save_variants(rows, table, data):
        raw = ingest(tmp_path)
        assert [str(finding) for finding in raw.findings if finding.severity == "error"] == [], name
        assert values(raw, table.stem) == clean, name
