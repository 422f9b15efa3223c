"""Invents rivers whose fish are known, and writes each down in one of the ways that the manual supports.

The fish go forwards, from the sea to the gravel, while the models work backwards. There is no sampling error, so a
build must give the simulated numbers exactly. Arrays are [origin, year, age].
"""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product

import numpy as np

from broodyear.schema.field_methods import FIELD_METHODS
from support import field_methods, smolt_methods
from support.projects import NO_ANALYSES, write_project

YEARS, AGES, ORIGINS = np.arange(2001, 2009), np.array([3, 4, 5]), ("natural", "hatchery")
SHAPE = (len(ORIGINS), len(YEARS), len(AGES))
SMOLT_YEARS, SMOLT_AGES = np.arange(1999, 2007), (1, 2)
DISPOSITIONS = ("broodstock", "surplus", "mortality")


@dataclass
class Fishery:
    name: str
    kind: str  # how it is written down: "catch", or a rate that is a share of those "reaching" it or of the "run"
    is_above: bool
    deaths: np.ndarray
    rate: np.ndarray


class Rows:
    """Rows of input tables. Those of one table with the same columns share a file."""

    def __init__(self):
        self.tables = defaultdict(list)

    def add(self, table, **cells):
        self.tables[table].append(cells)

    def files(self):
        """Return each file's name and rows."""
        files = defaultdict(list)
        for table, rows in self.tables.items():
            kinds = {}
            for row in rows:
                # A study's tagged and chopped carcasses are in one file.
                kind = () if table == "carcass_surveys" else tuple(row)
                files[f"data/{table}/{kinds.setdefault(kind, len(kinds))}.csv"].append(row)
        return files

    def save(self, folder, settings=""):
        write_project(
            folder, f'project_version = 2\n{NO_ANALYSES}{settings}\n[[sources]]\nfile = "*.csv"\ndecimal = "."'
        )
        for name, rows in self.files().items():
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        return folder


class River:
    """One population's true fish, and the choices of how they are recorded."""

    def __init__(self, seed, methods):
        self.random, self.choices = np.random.default_rng(seed), {}
        self.field = self.choose("spawners", "weir", "weir", "estimates", "tags", "brood table", *methods, *methods)
        self.method = next((method for method in FIELD_METHODS if method.name == self.field), None)
        self.is_counted = self.field == "weir" or (self.method is not None and self.method.unit == "fish")
        self.is_winter_run = self.choose("spans New Year", False, True)
        self.has_jacks = self.choose("jacks are listed", False, True)
        self.marks = self.choose(
            "marks", *["seen"] * (self.field == "weir"), "share", "carcasses", *["trap"] * self.is_counted
        )
        self.ages_as = self.choose("ages", "tally", "length key")
        self.log = self.choose("removals", "daily", "yearly", "by age", "older tables")
        self.are_rates_by_brood = self.choose("rates by brood", False, False, True)
        self.go_upriver()
        self.go_to_sea()

    def choose(self, name, *options):
        self.choices[name] = options[self.random.integers(len(options))]
        return self.choices[name]

    def by_year(self, lowest, highest, origins=2):
        """Return a share that differs by year and origin, but not by age."""
        return self.random.uniform(lowest, highest, (origins, len(YEARS), 1)) * np.ones(SHAPE)

    def go_upriver(self):
        self.returned = fish = self.random.uniform(2000, 8000, SHAPE)
        kinds = self.random.permutation(["catch", "reaching", "reaching", "run", "run"])[: self.random.integers(1, 5)]
        self.fisheries = []
        for number, kind in enumerate(kinds):
            rate = self.by_year(0.02, 0.15) * (self.random.uniform(0.5, 1, SHAPE) if self.are_rates_by_brood else 1)
            deaths = rate * (self.returned if kind == "run" else fish)
            self.fisheries.append(Fishery(f"fishery {number}", kind, False, deaths, rate))
            fish = fish - deaths
        self.predation_rate = self.by_year(0, 0.1, origins=1)
        self.predation = fish * self.predation_rate
        self.counted = fish = fish - self.predation

        kind = self.choose("above the count", None, "catch", "reaching")
        self.removed = {name: fish * self.by_year(0.02, 0.15) for name in DISPOSITIONS}
        if self.log == "older tables":
            self.removed["surplus"][0] = self.removed["mortality"][:] = 0
        elif self.log == "by age" and self.marks != "trap" and kind != "reaching":
            # Samples at the trap, and a rate above it, do not show which ages were left.
            self.removed["surplus"] *= self.random.uniform(0.5, 1, SHAPE)
        fish = fish - sum(self.removed.values())
        if kind:
            rate = self.by_year(0.02, 0.15)
            self.fisheries.append(Fishery("upriver", kind, True, fish * rate, rate))
            fish = fish * (1 - rate)
        can_die = self.is_counted or self.field == "carcasses"
        self.prespawn_rate = self.choose("prespawn mortality", 0, 0.1) * can_die * (self.log != "by age")
        self.prespawn_deaths = fish * self.prespawn_rate
        self.spawners = fish - self.prespawn_deaths

    def go_to_sea(self):
        """Give the natural smolts of each year and age, and the share of each total age that left at the older one."""
        self.smolt_method = self.choose("smolts", *smolt_methods.METHODS)
        self.smolts = self.random.uniform(2e5, 6e5, (len(SMOLT_YEARS), len(SMOLT_AGES)))
        self.older_share = self.random.uniform(0.1, 0.5, (len(YEARS), len(AGES)))
        self.releases = self.random.uniform(5e5, 9e5, len(SMOLT_YEARS))

    def return_rates(self, origin):
        """Return the rate of each smolt year whose fish all came back within YEARS. Hatchery fish all leave at 2."""
        older = self.older_share if origin == "natural" else np.ones(self.older_share.shape)
        smolts = self.smolts.sum(axis=1) if origin == "natural" else self.releases
        adults, classes = defaultdict(float), defaultdict(int)
        for (y, year), (a, age) in product(enumerate(YEARS), enumerate(AGES)):
            for smolt_age, share in zip(SMOLT_AGES, (1 - older[y, a], older[y, a]), strict=True):
                adults[year - age + smolt_age] += self.returned[ORIGINS.index(origin), y, a] * share
                classes[year - age + smolt_age] += share > 0
        whole = max(classes.values())
        return {
            int(year): adults[year] / smolts[year - SMOLT_YEARS[0]] for year in SMOLT_YEARS if classes[year] == whole
        }

    def account(self):
        """Return the columns of core.run_account, each as [origin, year]."""
        columns = {
            "returned": self.returned,
            "catch": sum(fishery.deaths for fishery in self.fisheries),
            "predation": self.predation,
            "broodstock": self.removed["broodstock"],
            "removed": self.removed["surplus"] + self.removed["mortality"],
            "prespawn_deaths": self.prespawn_deaths,
            "spawners": self.spawners,
        }
        return {name: fish.sum(axis=2) for name, fish in columns.items()}

    def recruits(self):
        """Return the returns less those that died before spawning, with the losses that rates put down to those."""
        fish = self.counted - self.prespawn_deaths
        fish = fish / (1 - self.predation_rate)
        of_run = np.zeros(SHAPE)
        for fishery in reversed([fishery for fishery in self.fisheries if not fishery.is_above]):
            if fishery.kind == "reaching":
                fish, of_run = fish / (1 - fishery.rate), of_run / (1 - fishery.rate)
            elif fishery.kind == "run":
                of_run = of_run + fishery.rate
            else:
                fish = fish + fishery.deaths
        return fish / (1 - of_run) if self.prespawn_rate else self.returned


class Recorder:
    """Writes a river's records under a population's name."""

    def __init__(self, river, name, rows):
        self.river, self.name, self.rows = river, name, rows

    def add(self, table, **cells):
        self.rows.add(table, population=self.name, **cells)

    def day(self, year):
        return date(year - 1, 12, 20) if self.river.is_winter_run else date(year, 9, 1)

    def write(self):
        river = self.river
        self.add("populations", youngest_age=3)
        if river.is_winter_run:
            self.add("seasons", year_starts="11-01", named_for="end")
        for position, fishery in enumerate(river.fisheries):
            self.add(
                "fisheries", fishery=fishery.name, position=position, place="above" if fishery.is_above else "below"
            )
        if river.field == "brood table":
            self.write_brood_table()
        for y, year in enumerate(YEARS.tolist()):
            self.add("predation", year=year, rate=river.predation_rate[0, y, 0])
            self.write_spawners(y, year)
            self.write_samples(y, year)
            self.write_removals(y, year)
            self.write_harvest(y, year)
        self.write_smolts()

    def write_smolts(self):
        river = self.river
        self.add("seasons", life_stage="juvenile", year_starts="10-01", named_for="end")
        for year, smolts, released in zip(SMOLT_YEARS.tolist(), river.smolts, river.releases, strict=True):
            self.add("hatchery_releases", brood_year=year - 2, year=year, released=released)
            for table, row in smolt_methods.records(
                river.smolt_method, dict(zip(SMOLT_AGES, smolts, strict=True)), year
            ):
                self.add(table, **row)

    def write_brood_table(self):
        for y, a in product(range(len(YEARS)), range(len(AGES))):
            self.add("brood_tables", brood_year=YEARS[y] - AGES[a], age=AGES[a], recruits=self.river.returned[0, y, a])

    def write_spawners(self, y, year):
        river = self.river
        natural, hatchery = river.spawners[:, y].sum(axis=1)
        if river.field in ("estimates", "brood table"):
            self.add("spawner_estimates", year=year, natural_spawners=natural, hatchery_spawners=hatchery)
            return
        if river.field == "tags":
            self.add("spawner_estimates", year=year, total_spawners=natural + hatchery)
            code = f"{self.name}Y{year}"
            self.rows.add(
                "tag_releases",
                tag_code=code,
                stock=self.name,
                brood_year=year - 4,
                cwt_1st_mark_count=500,
                non_cwt_1st_mark_count=500,
            )
            self.add("tag_recoveries", tag_code=code, run_year=year, fishery=54, estimated_number=hatchery / 2)
            return
        fish = river.counted if river.is_counted else river.spawners + river.prespawn_deaths
        by_origin = fish[:, y].sum(axis=1)
        factors = {"marked_fraction": by_origin[1] / by_origin.sum()} if river.marks == "share" else {}
        factors |= {"prespawn_mortality": river.prespawn_rate} if river.prespawn_rate else {}
        if river.field == "weir":
            self.write_weir(year, by_origin)
        else:
            factors |= field_methods.FACTORS.get(river.method.unit, {})
            for reach, share in (("upper", 0.25), ("lower", 0.75)):
                for row in field_methods.records(river.method, share * by_origin.sum(), year, self.day(year)):
                    self.add(river.method.records.stem, reach=reach, **row)
        if river.log == "older tables":
            factors["hatchery_removals"] = sum(removed[1, y].sum() for removed in river.removed.values())
        if factors:
            self.add("expansion_factors", year=year, **factors)

    def write_weir(self, year, by_origin):
        groups = zip(ORIGINS, by_origin, strict=True) if self.river.marks == "seen" else [("unknown", by_origin.sum())]
        for (origin, fish), (day, share) in product(groups, enumerate((0.25, 0.75))):
            keys = {"site": self.name, "date": self.day(year) + timedelta(day), "origin": origin}
            self.rows.add("dam_counts", **keys, life_stage="adult", count=fish * share)
            if self.river.has_jacks:
                self.rows.add("dam_counts", **keys, life_stage="jack", count=50)

    def write_samples(self, y, year):
        """Write samples of a tenth of the fish. Under a length key, each age has its own length and few are aged."""
        river = self.river
        is_at_trap = river.marks == "trap" and river.is_counted
        fish = (river.counted if is_at_trap else river.spawners)[:, y] / 10
        keys = {"date": self.day(year) + timedelta(15), "sampled_at": "trap" if is_at_trap else "spawning_grounds"}
        for o, origin in enumerate(ORIGINS):
            for age, count in [*zip(AGES, fish[o], strict=True), *[(2, 3 + 4 * o)] * river.has_jacks]:
                older = 0 if age == 2 else 1 if o else river.older_share[y, age - AGES[0]]
                own = keys | {"origin": origin} | ({} if river.ages_as == "tally" else {"length": 200 * age})
                aged = count if river.ages_as == "tally" or age == 2 else 10
                for fresh, share in ((0, 1 - older), (1, older)):
                    if share:
                        self.add("age_samples", **own, fresh_age=fresh, salt_age=age - fresh - 1, count=aged * share)
                if aged < count:
                    self.add("age_samples", **own, fresh_age=None, salt_age=None, count=count - aged)

    def write_removals(self, y, year):
        river = self.river
        if river.log == "older tables":
            natural, hatchery = river.removed["broodstock"][:, y].sum(axis=1)
            self.add("broodstock", year=year, natural_broodstock=natural, hatchery_broodstock=hatchery)
            if river.field in ("estimates", "tags", "brood table"):
                self.add(
                    "removals",
                    year=year,
                    origin="hatchery",
                    disposition="surplus",
                    count=river.removed["surplus"][1, y].sum(),
                )
            return
        for (disposition, removed), (o, origin) in product(river.removed.items(), enumerate(ORIGINS)):
            keys, fish = {"origin": origin, "disposition": disposition}, removed[o, y]
            if river.log == "yearly":
                self.add("removals", year=year, **keys, count=fish.sum())
            elif river.log == "by age":
                for age, count in zip(AGES, fish, strict=True):
                    self.add("removals", year=year, **keys, age=age, count=count)
            else:
                for days, share in ((0, 0.4), (20, 0.6)):
                    self.add(
                        "removals",
                        date=self.day(year) + timedelta(days),
                        **keys,
                        life_stage="adult",
                        count=share * fish.sum(),
                    )
                if river.has_jacks:
                    self.add("removals", date=self.day(year), **keys, life_stage="jack", count=7)

    def write_harvest(self, y, year):
        river = self.river
        for fishery, (o, origin) in product(river.fisheries, enumerate(ORIGINS)):
            keys = {"fishery": fishery.name, "origin": origin}
            if fishery.kind == "catch":
                for age, fish in [*zip(AGES, fishery.deaths[o, y], strict=True), *[(2, 9)] * river.has_jacks]:
                    self.add("catches", year=year, **keys, age=age, catch=fish)
            elif river.are_rates_by_brood and not fishery.is_above:
                for age, rate in zip(AGES, fishery.rate[o, y], strict=True):
                    self.add("harvest_rates", brood_year=year - age, **keys, age=age, rate=rate, share_of=fishery.kind)
            else:
                self.add("harvest_rates", year=year, **keys, rate=fishery.rate[o, y, 0], share_of=fishery.kind)


def simulate(seeds, methods):
    """Return rivers by name, and their records."""
    rivers, rows = {f"R{seed}": River(seed, methods) for seed in seeds}, Rows()
    for name, river in rivers.items():
        Recorder(river, name, rows).write()
    return rivers, rows
