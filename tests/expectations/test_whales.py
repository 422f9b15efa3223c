"""The checks on the input table whales."""

import pytest

from support.projects import check, write_project
from support.sql import Models

# Each whale, with the severity and a part of the message that its row must get.
ROWS = {
    "A,1970,2000,F,J,": None,
    "B,1970,,M,J,": None,
    "fine,1985,1985,,J,A": None,
    "orphan,2000,,U,J,A": None,
    "backwards,1990,1989,F,J,": ("error", "before its birth"),
    "early,1973,,F,J,A": ("error", "A was 3 in 1973"),
    "earlier,1960,,F,J,A": ("error", "A was not yet born"),
    "own,1990,,F,J,own": ("error", "too young"),
    "late,2001,,F,J,A": ("error", "A died in 2000"),
    "stray,1990,,F,J,Z": ("error", '"Z" is not in'),
    "total,1990,,F,All,": ("error", "whole population"),
    "fine,1991,,F,J,": ("error", "duplicate"),
    "coded,1991,,1,J,": ("error", "not a known sex"),
    "seer,2100,2101,F,J,": ("error", "in the future"),
    "young,1977,,F,J,A": ("warning", "a rare age"),
    "fathered,1990,,F,J,B": ("warning", "not recorded as female"),
    "twin,1995,,F,J,A": ("warning", "another calf"),
    "other twin,1995,,F,J,A": ("warning", "another calf"),
    "mistyped,2019,,F,J,": ("warning", "between 2001 and 2019"),
    "ancient,1850,1990,F,J,": ("warning", "would have reached 140"),
}


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    text = "\n".join(["whale,birth,death,sex,pod,mother", *ROWS])
    return check(write_project(tmp_path_factory.mktemp("whales"), whales=text))


@pytest.mark.parametrize(("row", "line"), list(enumerate(ROWS, 2)))
def test_each_fault_is_found_on_its_row(findings, row, line):
    found = [(finding.severity, finding.message) for finding in findings if finding.row == row]
    if ROWS[line] is None:
        assert not found
    else:
        severity, part = ROWS[line]
        assert any(severity == s and part in message for s, message in found), found
        assert severity == "error" or all(s != "error" for s, _ in found)


def test_a_file_without_deaths_is_refused(tmp_path):
    [finding] = check(write_project(tmp_path, whales="whale,birth,sex,pod,mother\nA,1990,F,J,"))
    assert (finding.severity, finding.column) == ("error", "death_year")


def test_faults_between_populations_are_found(tmp_path):
    rows = {
        "A,1970,2000,F,J,,South": None,
        "B,1999,,F,J,A,South": None,
        "C,1970,2018,F,G,,North": None,
        "D,2017,,F,G,,North": None,
        "stray,1990,,F,G,A,North": "A is not of North",
        "blank,1990,,F,G,,": "other whales have a population",
        "misspelt,1990,,F,G,,north": 'Did you mean "North"',
        # The other population's later years do not excuse this one.
        "mistyped,2019,,F,J,,South": "between 2000 and 2019",
    }
    text = "\n".join(["whale,birth,death,sex,pod,mother,whale_population", *rows])
    found = {finding.row: finding.message for finding in check(write_project(tmp_path, whales=text))}
    expected = {row: part for row, part in enumerate(rows.values(), 2) if part}
    assert found.keys() == expected.keys()
    assert all(part in found[row] for row, part in expected.items())


@pytest.mark.parametrize(("others", "names"), [("North", ["North", "South"]), ("South", [None])])
def test_a_column_of_populations_divides_the_whales_only_if_it_names_several(tmp_path, others, names):
    rows = f"whale,birth,death,sex,pod,mother,population\nA,1999,2000,F,J,,South\nB,1999,,F,G,,{others}"
    write_project(tmp_path, "project_version = 2", whales=rows)
    assert check(tmp_path) == []
    found = Models(tmp_path).rows("SELECT DISTINCT whale_population FROM core.whale_years ORDER BY 1")
    assert [name for (name,) in found] == names


@pytest.mark.parametrize(
    ("version", "severity", "words"), [(2, "error", "it is blank"), (1, "warning", "as one popul")]
)
def test_a_whale_with_no_population_beside_a_named_one_is_not_pooled_in_silence(tmp_path, version, severity, words):
    write_project(tmp_path, whales="whale,birth,death,sex,pod,mother,pop\nA,1999,2000,F,J,,North\nB,1999,,F,G,,")
    (tmp_path / "broodyear.toml").write_text("project_version = 2" if version == 2 else "")
    [finding] = check(tmp_path)
    assert finding.severity == severity and words in finding.message


@pytest.mark.parametrize("files", [("both", "both"), ("north", "south")])
def test_an_older_project_warns_of_pooling_whales_that_are_read_in_sections(tmp_path, files):
    header, rows = "whale,birth,death,sex,pod,mother,pop\n", {"North": "A,1999,2000,F,J,,", "South": "B,1999,,F,G,,"}
    texts, settings = dict.fromkeys(files, header), ""
    for file, (name, row) in zip(files, rows.items(), strict=True):
        texts[file] += f"{row}{name}\n"
        where = f'where.pop = "{name}"\n' if file == "both" else ""
        settings += f'[[sources]]\nfile = "{file}.csv"\ntable = "whales"\n{where}'
    write_project(tmp_path, **texts)
    (tmp_path / "broodyear.toml").write_text(settings)
    findings = check(tmp_path)
    assert len(findings) == len(texts)
    assert all(finding.severity == "warning" and "as one population" in finding.message for finding in findings)


def test_an_older_project_warns_of_pooling_whales_whose_population_could_be_in_two_columns(tmp_path):
    write_project(
        tmp_path, whales="whale,birth,death,sex,pod,mother,pop,population\nA,1999,2000,F,J,,N,x\nB,1999,,F,G,,S,x"
    )
    (tmp_path / "broodyear.toml").write_text('[[sources]]\nfile = "whales.csv"\nwhere.pop = ["N", "S"]')
    [finding] = check(tmp_path)
    assert finding.severity == "warning" and "as one population" in finding.message
