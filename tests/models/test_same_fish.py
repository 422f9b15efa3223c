"""The same fish, in whatever form they are given, give the same recruits. All data here are simulated."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support.projects import write_project
from support.sql import Models

pytestmark = pytest.mark.slow

YEARS, AGES = np.arange(2001, 2011), (3, 4, 5)
WHOLE = slice(0, len(YEARS) - AGES[-1])


class River:
    """Natural spawners by year and age, hatchery spawners, and natural catch by year and fishery."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        # Some ages have no fish, and some years no catch or no hatchery fish.
        self.aged = rng.integers(1, 500, (len(YEARS), 3)) * (rng.random((len(YEARS), 3)) < [0.7, 1, 0.8])
        self.aged[0] += 1
        self.natural, self.hatchery = self.aged.sum(axis=1), rng.integers(0, 300, len(YEARS)) * rng.integers(0, 2)
        self.catch = rng.integers(0, 400, (len(YEARS), 2)) * (rng.random((len(YEARS), 2)) < 0.8)
        self.first = rng.integers(0, self.natural + 1)  # of the natural spawners, those of one day, part or ladder
        self.run = self.natural + self.catch.sum(axis=1)
        self.returns = self.aged * (self.run / self.natural)[:, None]
        self.broods = np.array([np.r_[self.returns[age:, n], [np.nan] * age] for n, age in enumerate(AGES)]).T

    def forms(self):
        """Each way to give spawners, ages and harvest: its tables, each as a list of frames without the population."""

        def frame(**columns):
            return pl.DataFrame({"year": YEARS, **columns}).fill_nan(None)

        pieces = list(zip("ab", (self.first, self.natural - self.first), strict=True))
        by_age, fisheries = (
            list(zip(AGES, self.aged.T, strict=True)),
            list(zip(("net", "rod"), self.catch.T, strict=True)),
        )
        total = self.natural + self.hatchery
        spawners = {
            "whole": {"spawner_estimates": [frame(natural_spawners=self.natural, hatchery_spawners=self.hatchery)]},
            "fraction": {"spawner_estimates": [frame(total_spawners=total, natural_fraction=self.natural / total)]},
            "parts": {
                "spawner_estimates": [
                    frame(part=part, natural_spawners=fish, hatchery_spawners=self.hatchery * (part == "a"))
                    for part, fish in pieces
                ]
            },
            "yearly counts": {
                "dam_counts": [frame(label=label, origin="natural", count=fish) for label, fish in pieces]
                + [frame(label="a", origin="hatchery", count=self.hatchery)]
            },
            "daily counts": {
                "dam_counts": [
                    frame(date=[f"{year}-07-0{day}" for year in YEARS], origin=origin, count=fish)
                    for day, origin, fish in (
                        (1, "natural", pieces[0][1]),
                        (2, "natural", pieces[1][1]),
                        (1, "hatchery", self.hatchery),
                    )
                ]
            },
            "redds": {
                "redd_surveys": [frame(reach=reach, redds=fish) for reach, fish in (*pieces, ("c", self.hatchery))],
                "expansion_factors": [frame(fish_per_redd=1, marked_fraction=self.hatchery / total)],
            },
        }
        ages = {
            "shares": {"age_composition": [frame(**{f"age_{age}": fish / self.natural for age, fish in by_age})]},
            "samples": {"age_samples": [frame(age=age, count=fish) for age, fish in by_age]},
        }
        harvest = {
            "catch": {"spawner_estimates/catch": [frame(natural_catch=self.catch.sum(axis=1))]},
            "run": {"spawner_estimates/run": [frame(run_size=self.run)]},
            "rate": {"harvest_rates": [frame(rate=1 - self.natural / self.run)]},
            "fisheries": {"catches": [frame(fishery=name, origin="natural", catch=fish) for name, fish in fisheries]},
            "both origins": {"catches": [frame(catch=self.catch.sum(axis=1) * total / self.natural)]},
            "aged catch": {
                "catches": [
                    frame(age=age, origin="natural", catch=self.catch.sum(axis=1) * fish / self.natural)
                    for age, fish in by_age
                ]
            },
            "catch and rate": {
                "catches": [frame(fishery="net", origin="natural", catch=self.catch[:, 0])],
                "harvest_rates": [frame(fishery="rod", rate=self.catch[:, 1] / self.run)],
            },
        }
        forms = {f"{s}, {a}, {h}": spawners[s] | ages[a] | harvest[h] for s in spawners for a in ages for h in harvest}
        aged = [
            frame(age=age, natural_spawners=fish, hatchery_spawners=self.hatchery * (age == 4)) for age, fish in by_age
        ]
        forms |= {f"by age, {h}": {"spawner_estimates": aged} | harvest[h] for h in harvest}
        table = {"natural_spawners": self.natural, "hatchery_spawners": self.hatchery}
        table |= {f"age_{age}": fish for age, fish in zip(AGES, self.broods.T, strict=True)}
        forms["brood table"] = {"brood_tables": [frame(**table).rename({"year": "brood_year"})]}
        return forms


def project(folder, forms, settings=None):
    """One project in which each form is a population. `forms` gives each one's tables."""
    tables = {}
    for name, form in forms.items():
        for table, frames in form.items():
            owner = "site" if table == "dam_counts" else "population"
            tables.setdefault(table, []).extend(frame.with_columns(**{owner: pl.lit(name)}) for frame in frames)
    (folder / "data" / "spawner_estimates").mkdir(parents=True)
    frames = {table: pl.concat(parts, how="diagonal_relaxed") for table, parts in tables.items()}
    models = Models(write_project(folder, settings, **frames))
    assert [str(finding) for finding in models.findings if finding.severity == "error"] == []
    return models


def assert_same(models, river, names):
    found = (
        models.connection.sql("FROM core.recruits ORDER BY brood_year").pl().partition_by("population", as_dict=True)
    )
    for name in names:
        rows = found[name,]
        assert rows["recruits"][WHOLE].to_numpy() == approx(river.broods[WHOLE].sum(axis=1), rel=1e-6), name
        assert rows["natural_spawners"].to_numpy() == approx(river.natural, abs=1e-5), name
        assert rows["hatchery_spawners"].to_numpy() == approx(river.hatchery, abs=1e-5), name
        assert rows["is_usable"][WHOLE].all(), name


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_every_form_gives_the_same_recruits(tmp_path_factory, seed):
    river = River(seed)
    assert_same(project(tmp_path_factory.mktemp("forms"), forms := river.forms()), river, forms)


def test_fish_in_thousands_give_the_same_recruits(tmp_path):
    river, counts = (
        River(1),
        "^(natural_spawners|hatchery_spawners|total_spawners|natural_catch|run_size|count|catch|redds)$",
    )
    forms = {
        name: {
            table: [
                frame.with_columns(pl.col(counts, *[r"^age_\d$"] * (table == "brood_tables")) / 1000)
                for frame in frames
            ]
            for table, frames in form.items()
        }
        for name, form in river.forms().items()
    }
    thousands = '[[sources]]\nfile = "*.csv"\ndecimal = "."\nconstants = { fish_per_unit = 1000 }'
    assert_same(project(tmp_path, forms, thousands), river, forms)


COUNTS = (
    "natural_spawners",
    "hatchery_spawners",
    "total_spawners",
    "natural_catch",
    "run_size",
    "count",
    "catch",
    "redds",
)


def blanked(form, year):
    """The form again for each of its counts of fish, with that count blank in one year."""
    for table, frames in form.items():
        for number, frame in enumerate(frames):
            for column in (
                c for c in frame.columns if c in COUNTS or (table == "brood_tables" and c.startswith("age_"))
            ):
                changed = frame.with_columns(pl.when(pl.int_range(pl.len()) != year).then(column).alias(column))
                yield f"{table} {number} {column}", form | {table: [*frames[:number], changed, *frames[number + 1 :]]}


@settings(max_examples=2)
@given(st.integers(0, 10**6), st.integers(3, 6))
def test_a_blank_never_makes_a_known_number_smaller_without_a_finding(tmp_path_factory, seed, year):
    # Every form of spawners and of harvest is among these.
    forms = dict(list(River(seed).forms().items())[::4])
    forms["brood table"] = River(seed).forms()["brood table"]
    changed = {f"{name}: {cell}": tables for name, form in forms.items() for cell, tables in blanked(form, year)}
    models = project(tmp_path_factory.mktemp("blanks"), forms | changed)
    numbers = "natural_spawners, hatchery_spawners, CASE WHEN is_usable THEN recruits END, run_size"
    rows = models.rows(
        f"SELECT r.population, list([{numbers}] ORDER BY brood_year) FROM core.recruits AS r "
        "JOIN core.runs ON runs.population = r.population AND year = brood_year GROUP BY 1"
    )
    found, said, smaller = {name: np.array(values, float) for name, values in rows}, models.notes(), 0
    for name in changed:
        whole = name.partition(":")[0]
        if (found[name] < found[whole] - 1e-6).any():
            smaller += 1
            new = {*models.notes(name).splitlines()} - {*models.notes(whole).splitlines()}
            new |= {line for line in said.splitlines() if line.startswith(name)}
            assert any(str(YEARS[year]) in line for line in new), name
    assert len(changed) > 100 and smaller
