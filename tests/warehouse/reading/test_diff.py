import json

import duckdb

from support.projects import build, run_here


def test_diff_after_a_new_survey_year(odd_copy):
    assert "no earlier build" in run_here("diff", odd_copy).stdout
    spawners, harvest = (odd_copy / "data" / f"{name}.csv" for name in ("spawner_estimates", "harvest_rates"))
    spawners.write_text(spawners.read_text().replace("=1+1,2016,1716", "=1+1,2016,9000") + "=1+1,2017,9000,100\n")
    header, _dropped, *rows = harvest.read_text().splitlines()
    harvest.write_text("\n".join([header, *reversed(rows)]))
    build(odd_copy)

    changes = json.loads(run_here("diff", odd_copy, "--json").stdout)
    assert [(row["table"], row["change"], row["row"], row["key"]["year"]) for row in changes["inputs"]] == [
        ("spawner_estimates", "changed", 32, 2016),
        ("spawner_estimates", "added", 48, 2017),
        ("harvest_rates", "removed", 2, 2002),
    ]
    assert (changes["inputs"][0]["old"], changes["inputs"][0]["new"]) == (
        {"natural_spawners": 1716},
        {"natural_spawners": 9000},
    )
    assert {(row["population"], row["brood_year"]) for row in changes["recruits"]} == {
        ("=1+1", year) for year in range(2011, 2015)
    }
    [moved] = (row for row in changes["risks"] if row["model"] == "separate_variance")
    assert (moved["population"], moved["new"] < moved["old"] - 2 * moved["mc_error"]) == ("=1+1", True)
    assert "row 32: changed =1+1, 2016: natural_spawners 1716 -> 9000" in run_here("diff", odd_copy).stdout


def test_a_table_that_is_empty_on_one_side_only(odd_project, odd_copy):
    with duckdb.connect(odd_copy / "warehouse.duckdb") as connection:
        [(rows,)] = connection.execute("DELETE FROM raw.predation").fetchall()
    assert rows
    for new, old, change in ((odd_copy, odd_project, "removed"), (odd_project, odd_copy, "added")):
        changes = json.loads(run_here("diff", new, "--against", old, "--json").stdout)
        assert [(row["table"], row["change"]) for row in changes["inputs"]] == [("predation", change)] * rows
