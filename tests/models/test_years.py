"""Which year a dated record is of."""

from support.projects import write_project
from support.sql import Models


def test_a_sites_own_season_beats_its_species_and_the_year_turns_on_the_first_day(tmp_path):
    models = Models(
        write_project(
            tmp_path,
            seasons="site,species,year_starts,named_for\n,steelhead,11-01,end\nW,,07-01,start",
            dam_counts="""site,species,date,count
V,steelhead,2001-10-31,1
V,steelhead,2001-11-01,2
W,steelhead,2001-06-30,3
W,steelhead,2001-07-01,4
X,coho,2001-11-01,5
""",
        )
    )
    years = models.rows("SELECT fish, year FROM core.passage ORDER BY fish")
    assert years == [(1, 2001), (2, 2002), (3, 2000), (4, 2001), (5, 2001)]
