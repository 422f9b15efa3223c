"""One id is one population and two are two, within a file and across files."""

import pytest

from support.projects import check, write_project
from support.saved_files import ingest, messages, rows_of

NOSA = "CommonName,PopID,CommonPopName,SpawningYear,NOSAIJ,BestValue\n"
SPS = "NMFS_POPID,COMMON_POPULATION_NAME,YEAR,NUMBER_OF_SPAWNERS\n"


@pytest.mark.parametrize(
    ("files", "names", "words"),
    [
        ({"a": SPS + "1,Elk,2001,5", "b": SPS + "2,Elk,2002,6"}, ["Elk (NMFS_POPID 1)", "Elk (NMFS_POPID 2)"], "2 pop"),
        ({"a": SPS + "1,Elk R.,2002,5", "b": SPS + "1.0,Elk,2001,6"}, ["Elk", "Elk"], "as one population"),
        ({"a": NOSA + "Coho,1,Elk,2001,5,Yes\nCoho,2,Elk,2001,6,No"}, ["Elk (PopID 1)", "Elk (PopID 2)"], "2 pop"),
        ({"a": NOSA + "Coho,1,Elk,2001,5,Yes\nCoho,1,Upper,2001,6,Yes"}, ["Elk", "Upper"], "years overlap"),
        ({"a": NOSA + "Coho,1,Elk,2001,5,Yes\nChum,1,Elk R.,2002,6,Yes"}, ["Elk", "Elk R."], "species differ"),
        ({"spawner_estimates": "PopID,pop,year,total\n1,Elk,2001,5\n1,ELK CR,2002,6"}, ["Elk", "Elk"], "as one"),
        ({"a": SPS + "1,Elk,2001,5", "populations": "population,NMFS_POPID\nOur Elk,1"}, ["Our Elk"], "as one"),
        ({"a": NOSA + "Coho,1,Elk,2001,5,FALSE\nCoho,1,Elk R.,2001,6,TRUE"}, ["Elk R."], None),
        ({"a": SPS + "-99,Elk,2001,5\n-99,Sixes,2002,6\n7,Elk,2002,6"}, ["Elk", "Sixes", "Elk"], None),
    ],
)
def test_names_follow_ids(tmp_path, files, names, words):
    raw = ingest(write_project(tmp_path, **files))
    assert raw.frames["spawner_estimates"]["population"].to_list() == names
    about_ids = [message for message in messages(raw, "warning") if "ID" in message]
    assert [words in message for message in about_ids] == [True] * bool(words)


def test_the_setting_in_the_warning_keeps_the_names(tmp_path):
    settings = '[[sources]]\nfile = "a.csv"\nignore_columns = ["NMFS_POPID"]'
    raw = ingest(write_project(tmp_path, settings, a=SPS + "1,Elk,2001,5\n2,Elk,2002,6"))
    assert (rows_of(raw, "populations", "population"), messages(raw, "warning")) == ([("Elk",)], [])


def test_without_ids_a_series_does_not_split_in_silence(tmp_path):
    content = (
        "ESU,RUN_TIMING,COMMON_POPULATION_NAME,YEAR,NUMBER_OF_SPAWNERS\n"
        "Coast,Fall,Elk,2001,5\nCOAST,Fall.,Elk,2002,5\nCoast,-99,Elk,2003,5\n"
        "Coast,Fall,Sixes R.,2001,5\nCoast,Fall,Sixes R.,2002,5\nCoast,Fall,Sixes R,2003,5\n"
    )
    found = " ".join(finding.message for finding in check(write_project(tmp_path, a=content)))
    assert '"Elk", "Elk fall" share a name and no year' in found
    assert 'Did you mean "Sixes R. fall"?' in found
