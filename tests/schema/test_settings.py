import re

import pytest

from broodyear.schema.errors import UsageError
from broodyear.schema.settings import Settings
from broodyear.schema.settings.describe import sections, template
from broodyear.schema.settings.parse import parse_settings
from broodyear.warehouse.project import open_project
from support.projects import check, write_project


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("sead = 2", 'sead: no such setting. Did you mean "seed"?'),
        ("[pva]\nhorizen = 5", 'pva.horizen: no such setting. Did you mean "horizon"?'),
        ("[pva]\nseed = 5", "belongs at the top"),
        ("[scenarios.a]\nharvets = 0", 'scenarios.a.harvets: no such setting. Did you mean "harvest"?'),
        ("[scenarios.a]\nharvest = 4.2", "4.2 is not allowed"),
        ('[[sources]]\nfile = "a"\ntable = "dam_count"', 'Did you mean "dam_counts"?'),
        ('[[rows.seasons]]\nspeceis = "coho"', 'Did you mean "species"?'),
        ("rrs = 1", "a list in [brackets]"),
        ("rrs = [1, 1]", "each once"),
        ("seed = true", "valid integer"),
        ("[stock_recruit.priors]\nsigma = [4, 0]", "a lower and a higher bound"),
        ("first_brood_year = 2010\nlast_brood_year = 2000", "is after"),
        ('[sweeps.a]\nharvest = [0.1]\nbaseline = "basline"', 'Did you mean "baseline"?'),
        ("seed = ", "line 1"),
    ],
)
def test_mistakes_are_explained(toml, words):
    with pytest.raises(UsageError, match=re.escape(words)):
        parse_settings(toml + "\n")


def test_all_mistakes_are_listed_at_once():
    with pytest.raises(UsageError) as refusal:
        parse_settings("sead = 1\n[pva]\nhorizon = 0\ndraws = -1")
    assert len(str(refusal.value).splitlines()) == 3


def test_the_template_is_all_comments_but_its_version_and_shows_the_true_defaults():
    assert parse_settings(template()) == Settings(project_version=2)
    plain = [(heading, entries) for heading, _, entries in sections() if not re.search(r"NAME|\[\[|sources", heading)]
    lines = (
        line
        for heading, entries in plain
        for line in (heading, *(f"{e.key} = {e.value}" for e in entries if e.is_default))
    )
    assert parse_settings("\n".join(lines)) == Settings()
    assert all(entry.description != "None" for _, _, entries in sections() for entry in entries)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_notepad_saves_them(tmp_path, encoding):
    (tmp_path / "broodyear.toml").write_bytes("# Rivière\r\nseed = 7\r\n".encode(encoding))
    assert open_project(tmp_path).settings.seed == 7


def test_a_misnamed_settings_file_is_not_ignored(tmp_path):
    (write_project(tmp_path) / "broodyear.toml.txt").write_text("seed = 7")
    with pytest.raises(UsageError, match="rename it"):
        open_project(tmp_path)


def test_a_setting_must_name_a_known_population(tmp_path):
    write_project(
        tmp_path, '[scenarios.a]\npopulations = ["Elq"]', spawner_estimates="population,year,total\nElk,2001,5"
    )
    with pytest.raises(UsageError, match=r'scenarios\.a\.populations.*Did you mean "Elk"'):
        check(tmp_path)
