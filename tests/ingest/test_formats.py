"""The agency readers on made-up files of other sites, years and column orders."""

import polars as pl
import pytest

from support.projects import check, write_project
from support.saved_files import ingest, write_xls, write_xlsx


def read(folder, table, *columns):
    raw = ingest(folder)
    assert [str(finding) for finding in check(folder) if finding.severity == "error"] == []
    return raw.frames[table].with_columns(pl.col(pl.Date).cast(pl.String)).select(columns).rows()


def test_dart(tmp_path):
    content = (
        "Project,Date,Chinook Run,Chin,JChin,Stlhd,WStlhd,Sock,TempC\n"
        "Bonneville,2022-05-31,Sp,1200,,10,4,,12\nBonneville,2022-06-01,Su,-99,3,,,,12\nBonneville,2022-06-02,Su,,,,,,12\n"
        "McNary,2022-06-01,Sp,7,,5,,,12\n\nNotes:\nColumbia River DART\n1/1/2022 - 12/31/2022\n"
    )
    rows = read(
        write_project(tmp_path, download=content),
        "dam_counts",
        "site",
        "species",
        "run",
        "life_stage",
        "origin",
        "count",
    )
    assert [row[2::3] for row in rows if row[:2] == ("Bonneville", "Chinook") and row[3] == "adult"] == [
        ("spring", 1200),
        ("summer", -99),
        ("summer", None),
    ]
    steelhead = [(row[0], *row[4:]) for row in rows if row[1] == "steelhead" and row[5]]
    assert steelhead == [("McNary", None, 5), ("Bonneville", "natural", 4), ("Bonneville", "hatchery", 6)]
    assert not any(row[1] == "sockeye" for row in rows)


@pytest.mark.parametrize(("ending", "write"), [("xlsx", write_xlsx), ("xls", write_xls)])
def test_willamette_falls(tmp_path, ending, write):
    august = [
        ["", "Year:", 2012],
        [],
        ["", "Steelhead", "", "Spring/Fall Chinook"],
        ["Date", "Summer", "", "Adult", "", "", "", "Jack", "", "Mini Jack"],
        ["", "Daily", "Cum.", "Daily", "", "", "Cum.", "Daily", "Cum.", "Daily"],
        ["", "", 900, "Total", "Clipped", "Unclip", 500, "", 50, ""],
        [15, 4, 904, 10, 7, 3, 510, 1, 51, 99],
        [16, "--", 904, 6, 1, 3, 6, 2, 2, 99],
        ["Total", 4, "", 16],
    ]
    write(write_project(tmp_path) / "data" / f"counts.{ending}", {"August ": august})
    rows = read(tmp_path, "dam_counts", "date", "species", "run", "life_stage", "origin", "count")
    assert sorted(rows, key=str) == [
        ("2012-08-15", "Chinook", "spring", "adult", "hatchery", 7),
        ("2012-08-15", "Chinook", "spring", "adult", "natural", 3),
        ("2012-08-15", "Chinook", "spring", "jack", "unknown", 1),
        ("2012-08-15", "steelhead", "summer", "adult", "unknown", 4),
        ("2012-08-16", "Chinook", "fall", "adult", "hatchery", 1),
        ("2012-08-16", "Chinook", "fall", "adult", "natural", 3),
        ("2012-08-16", "Chinook", "fall", "adult", "unknown", 2),
        ("2012-08-16", "Chinook", "fall", "jack", "unknown", 2),
        ("2012-08-16", "steelhead", "summer", "adult", "unknown", None),
    ]


def test_sps_beside_the_users_own_populations(tmp_path):
    content = (
        "Species,Run_Timing,ESU,Common_Population_Name,Brood_Year,Number_Of_Spawners,FracWild,Age_3_Returns\n"
        "Coho,-99,Coast coho,Elk River,2001,200,-99.00,1\nSteelhead,Winter-run,Coast steelhead,Elk "
        "River,2001,-99,0.5,-99\n"
    )
    write_project(tmp_path, noaa=content, populations="population,size_category\nElk River coho,small\n")
    assert read(tmp_path, "spawner_estimates", "population", "total_spawners", "natural_fraction") == [
        ("Elk River coho", 200, None),
        ("Elk River winter steelhead", None, 0.5),
    ]
    assert read(tmp_path, "populations", "species", "esu", "size_category") == [
        ("coho", "Coast coho", "small"),
        ("steelhead", "Coast steelhead", None),
    ]


def test_nosa(tmp_path):
    content = (
        "COMMONNAME,commonpopname,spawningyear,nosaij,nosaej,phosij,tsaij,bestvalue,nullrecord,age4prop\n"
        "Steelhead,Elk,2001,80,70,0.125,,Yes,No,1\nSteelhead,Elk,2001,50,40,0.5,,No,No,1\n"
        "Steelhead,Elk,2002,,60,,,Yes,No,\nSteelhead,Elk,2003,0,,,,Yes,Yes,\nCoho salmon,Elk,2001,9,,0.3,12,Yes,No,\n"
    )
    rows = read(
        write_project(tmp_path, export=content),
        "spawner_estimates",
        "population",
        "year",
        "natural_spawners",
        "natural_fraction",
        "total_spawners",
    )
    assert sorted(rows) == [
        ("Elk coho", 2001, 9, None, 12),
        ("Elk steelhead", 2001, 80, 0.875, None),
        ("Elk steelhead", 2002, 60, None, None),
    ]


def test_usgs_with_two_sites(tmp_path):
    content = (
        "# comment, with "
        "commas\n#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
        "USGS\t01010000\t2020-01-01\t5.5\tA\nUSGS\t01010000\t2020-01-02\tIce\tP\n# next\n"
        "agency_cd\tsite_no\tdatetime\t2_00010_00001\t2_00010_00001_cd\n5s\t15s\t20d\t14n\t10s\nUSGS\t14191000\t2020-01-01\t8\tA\n"
    )
    assert read(write_project(tmp_path, gauges=content), "covariates", "covariate", "date", "value") == [
        ("flow_01010000", "2020-01-01", 5.5),
        ("flow_01010000", "2020-01-02", None),
        ("temperature_max_14191000", "2020-01-01", 8),
    ]
