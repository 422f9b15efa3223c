"""NuSEDS extracts, with invented rows."""

from support.projects import write_project
from support.sql import Models

EXTRACT = """\
POP_ID,WATERBODY,SPECIES,ANALYSIS_YR,NATURAL_ADULT_SPAWNERS,NATURAL_JACK_SPAWNERS,NATURAL_SPAWNERS_TOTAL,\
TOTAL_RETURN_TO_RIVER,ADULT_BROODSTOCK_REMOVALS,ADULT_PRESENCE,ESTIMATE_CLASSIFICATION
1,Tern Creek,Coho,2001,90,10,100,120,20,PRESENT,TRUE ABUNDANCE (TYPE-2)
1,Tern Creek,Coho,2002,0,,70,,,PRESENT,RELATIVE ABUNDANCE (TYPE-4)
1,Tern Creek,Coho,2003,,,,60,,PRESENT,
1,Tern Creek,Coho,2004,,,,,,NONE OBSERVED,
1,Tern Creek,Coho,2005,0,,0,,,NOT INSPECTED,
1,Tern Creek,Coho,2006,,,,,,PRESENT,PRESENCE-ABSENCE (TYPE-6)
2,Tern Creek,Chum,2001,5,,,,,PRESENT,
3,Tern Creek,Kokanee,2001,5,,,,,PRESENT,
"""


def test_each_year_takes_its_best_estimate_and_only_an_inspected_stream_has_a_zero(tmp_path):
    models = Models(write_project(tmp_path, extract=EXTRACT))
    spawners = models.of("Tern Creek Coho", "core.spawners", "year, total_spawners")
    assert [fish for _, fish in spawners] == [90, 70, 60, 0, None, None]
    assert models.of("Tern Creek Coho", "core.runs", "escapement", "year = 2001") == [(110,)]
    assert models.rows("SELECT species FROM core.populations ORDER BY ALL") == [("chum",), ("coho",)]
    for text in ("2002: DFO classes", "2003: TOTAL_RETURN_TO_RIVER stands in", "2005: a 0 is not marked"):
        assert text in models.warnings("Tern Creek Coho")
