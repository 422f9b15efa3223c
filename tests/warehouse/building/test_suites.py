"""A project's own Great Expectations suites, meta.validations, Data Docs, and accepted warnings."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import broodyear
from broodyear.schema.errors import DataError, Finding
from broodyear.warehouse.accepted import ACCEPTED_FILE, Accepted
from support.projects import NO_ANALYSES, check, command, reader, write_project

ODD = "<script>Elk</script>"
SPAWNERS = "population,year,total_spawners\n" + "".join(
    f"{ODD},{year},{fish}\n" for year, fish in ((2019, 400), (2020, 6000), (2021, 500), (2022, 9000))
)
COUNTS = "site,date,count\nWeir,2020-06-01,5\nWeir,2020-06-02,7\n"


def expect(kind, severity=None, **arguments):
    return {"type": f"expect_{kind}", "kwargs": arguments} | ({"severity": severity} if severity else {})


def small(severity=None, **more):
    return expect("column_values_to_be_between", severity, column="total_spawners", max_value=5000, **more)


def write_suites(folder, suites):
    for name, expectations in suites.items():
        path = folder / "expectations" / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        text = expectations if isinstance(expectations, str) else json.dumps({"expectations": expectations})
        path.write_text(text, encoding="utf-8-sig")
    return folder


def test_mild_failures_warn_are_stored_and_can_be_accepted(tmp_path):
    import great_expectations as gx

    theirs = gx.expectations.ExpectColumnValuesToBeBetween(column="total_spawners", max_value=5000, severity="warning")
    suites = {
        "core/spawners": json.dumps(gx.ExpectationSuite("core.spawners", [theirs]).to_json_dict()),
        "raw.spawner_estimates.limits": [
            small("info"),
            small(mostly=0.5),
            expect("column_mean_to_be_between", column="total_spawners", min_value=3975, max_value=3975),
        ],
        "raw.dam_counts": [expect("column_values_to_be_in_set", column="date", value_set=["2020-06-01", "2020-06-02"])],
    }
    write_suites(write_project(tmp_path, NO_ANALYSES, spawner_estimates=SPAWNERS, dam_counts=COUNTS), suites)
    assert "fails on 2 rows" in command("accept", tmp_path).stderr
    assert not (tmp_path / "warehouse.duckdb").exists()
    printed = command("build", tmp_path, "--strict").stderr
    assert "warning:" not in printed and "0 new warnings" in printed

    query = reader(tmp_path)
    found = "SELECT severity, is_accepted, file, row, message FROM meta.findings WHERE message LIKE 'expect_%'"
    core, raw = query(found).rows()
    assert core[:4] == ("warning", True, "expectations/core/spawners.json", None)
    assert core[4].endswith(f"{ODD}, 2020 (total_spawners 6000); {ODD}, 2022 (total_spawners 9000).")
    assert raw[:4] == ("info", False, "data/spawner_estimates.csv", 3) and raw[4].endswith("rows 3, 5: 6000, 9000.")
    results = "SELECT table_name, is_passed, failing_rows FROM meta.validations WHERE suite {} LIKE 'broodyear.%'"
    assert query(results.format("NOT")).rows() == [
        ("core.spawners", False, 2),
        ("raw.dam_counts", True, 0),
        *(("raw.spawner_estimates", *outcome) for outcome in ((False, 2), (True, 2), (True, None))),
    ]
    assert {("raw.spawner_estimates", True, 0), ("raw.dam_counts", True, 0)} == set(query(results.format("")).rows())

    # Only a suite changes, and one more row fails it.
    write_suites(tmp_path, {"core/spawners": suites["core/spawners"].replace("5000", "450")})
    with pytest.raises(DataError) as refusal:
        broodyear.build(tmp_path, strict=True)
    [new] = (f for f in refusal.value.findings if f.severity == "warning" and not f.is_accepted)
    assert "fails on 3 rows" in new.message


def test_failures_and_what_cannot_be_run_stop_a_check_which_still_writes_its_docs(tmp_path):
    query = {"unexpected_rows_query": "SELECT population, year FROM {batch} WHERE total_spawners = 400"}
    suites = {
        "core.spawners": [
            small(),
            expect("column_values_to_be_null", "info", column="total_spawner"),
            expect("column_values_to_be_betwen", "info"),
            expect("column_values_to_be_between", "info", column="population", max_value=1),
            small("mild"),
            {"type": "unexpected_rows_expectation", "kwargs": query},
            {"expectation_type": "expect_table_row_count_to_equal", "kwargs": {"value": 3}},
        ],
        "spawners": [],
        "core.recruits": "{",
    }
    write_suites(write_project(tmp_path, NO_ANALYSES, spawner_estimates=SPAWNERS), suites)
    with pytest.raises(DataError) as refusal:
        command("check", tmp_path, "--docs")
    errors = [str(finding) for finding in refusal.value.findings if finding.severity == "error"]
    expected = (
        *("fails on 2 rows", 'Did you mean "total_spawners"', "unknown type", "number 4 could not be run"),
        *("number 5 is not valid", f"1 row of core.spawners: {ODD}, 2019.", "it is 4", '"core.spawners"?', "not JSON"),
    )
    assert [sum(words in error for error in errors) for words in expected] == [1] * len(errors)
    pages = {path: path.read_text(encoding="utf-8") for path in (tmp_path / "data_docs").rglob("*.html")}
    assert all(
        name in pages[tmp_path / "data_docs" / "index.html"] for name in ("core.spawners", "broodyear.spawner_e")
    )
    assert any("&lt;script&gt;Elk&lt;/script&gt;, 2022" in page for page in pages.values())
    assert not any("<script>Elk" in page for page in pages.values())


def warning(row, text="0.95 is rare", population="=Elk"):
    return Finding(
        "warning", f"{text}.\nIn all, 2 rows ({row} to {row + 1}).", "data/a.csv", row, "rate", None, population
    )


@given(rows=st.lists(st.integers(2, 50), min_size=1, max_size=5, unique=True), shift=st.integers(0, 99))
def test_accepted_warnings_may_move_but_not_grow(tmp_path_factory, rows, shift):
    Accepted(folder := tmp_path_factory.getbasetemp()).write(map(warning, rows))
    accepted, moved = Accepted(folder), [warning(row + shift) for row in rows]
    assert all(finding.is_accepted for finding in accepted.marked(moved))
    wider = replace(moved[0], message=moved[0].message.replace(").", ", 300)."))
    for new in (warning(500), warning(2, "0.96 is rare"), warning(2, population="Bear"), wider):
        assert sum(not finding.is_accepted for finding in accepted.marked([*moved, new])) == 1
    assert not accepted.marked([replace(moved[0], severity="error")])[0].is_accepted


def test_notes_outlive_a_second_acceptance_and_cells_stay_text(tmp_path):
    Accepted(tmp_path).write([warning(2), warning(9, "gone")])
    path = tmp_path / ACCEPTED_FILE
    path.write_text(path.read_text(encoding="utf-8").replace('3).",', '3).",Flood year'), encoding="utf-8")
    assert Accepted(tmp_path).write([warning(5)]) == 1
    assert path.read_text(encoding="utf-8-sig").splitlines()[1:] == [
        '\'=Elk,data/a.csv,,rate,5,"0.95 is rare. In all, 2 rows (5 to 6).",Flood year'
    ]


RULES_ABOUT_FISH = {
    "harvest_rates": "population,year,rate,stage\nElk,2019,4.2,ocean\nElk,2020,0.95,river mouth\nElk,2021,0.1,\n",
    "spawner_estimates": "population,year,natural_spawners,hatchery_spawners,total_spawners\nElk,2019,10,10,500\n",
}


def test_great_expectations_itself_tests_ranges_and_sets_on_the_real_columns(tmp_path, monkeypatch):
    from great_expectations.datasource.fluent.interfaces import Batch

    failed, validate = {}, Batch.validate

    def watched(batch, suite, **options):
        outcome = validate(batch, suite, **options)
        for result in (result for result in outcome.results if not result.success):
            arguments = result.expectation_config.kwargs
            kind = result.expectation_config.type.removeprefix("expect_column_values_to_be_")
            failed[arguments["column"], kind, arguments.get("max_value")] = result.result["unexpected_index_list"]
        return outcome

    monkeypatch.setattr(Batch, "validate", watched)
    findings = check(write_project(tmp_path, **RULES_ABOUT_FISH))
    assert failed["rate", "between", 1] == [0] and failed["stage", "in_set", None] == [1]
    assert [name for name, *_ in failed if name.startswith("Total spawners are natural plus hatchery spawners")]
    # 4.2 is impossible, and so is not also called rare.
    assert [(f.severity, f.row) for f in findings if f.column == "rate"] == [("error", 2), ("warning", 3)]
    [stage] = (f for f in findings if f.column == "stage")
    assert (stage.row, stage.message[:36]) == (3, '"river mouth" is not a known stage. ')


def test_data_docs_read_as_rules_about_fish(tmp_path):
    with pytest.raises(DataError):
        command("check", write_project(tmp_path, **RULES_ABOUT_FISH), "--docs")
    pages = (tmp_path / "data_docs" / "expectations").rglob("*.html")
    text = " ".join(re.sub(r"<[^>]*>", " ", " ".join(page.read_text(encoding="utf-8") for page in pages)).split())
    assert "values must be greater than or equal to 0.0 and less than 1.0" in text
    assert "values must belong to this set: mature ocean" in text
    assert "Total spawners are natural plus hatchery spawners" in text
    assert "(rule " not in text


def test_data_docs_show_the_names_in_a_set_as_text(tmp_path):
    rates = f"population,year,rate\n{ODD},2019,0.1\n"
    command("check", write_project(tmp_path, NO_ANALYSES, spawner_estimates=SPAWNERS, harvest_rates=rates), "--docs")
    pages = [path.read_text(encoding="utf-8") for path in (tmp_path / "data_docs").rglob("*harvest_rates.html")]
    assert len(pages) == 2
    for page in pages:
        assert "&lt;script&gt;Elk" in page and "<script>Elk" not in page and "&amp;lt;script" not in page
