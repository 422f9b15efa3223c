"""This module declares the main input tables. Ingest, the expectations, the templates and the docs all follow them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from broodyear.schema.tables import POPULATION, YEAR, Column, Table, flag, integer, number, text

AGES = range(1, 10)
AGE_COLUMNS = tuple(f"age_{age}" for age in AGES)

SOURCE_COLUMNS = (
    text("source_file", "File that the row came from, relative to the project folder"),
    text("source_sheet", "Sheet of that file, if it is a workbook"),
    integer("source_row", "Row of that file, as a spreadsheet numbers it"),
)
# For tables that have both a date and a year.
YEAR_IN_DATE = flag("is_year_in_date", "Whether the date had no year of its own, and was completed from year")
# For age_composition, whose columns add up the classes of a total age.
CLASSES_ACROSS = text(
    "classes_across", "For columns headed like 1.3: JSON with each one's total age, winters at sea and cell"
)

# What a table is to the rest of the product. Every list of tables is made from these.
Role = Literal[
    "survey",  # the records of a field method, by population and reach
    "names_populations",  # a population exists if it is named here
    "dated",  # a row's date gives its year, by the table seasons
    "juvenile",  # its dates are those of young fish, whose seasons are not their parents'
    "traced",  # a row that reaches no result is named in a finding
]
SURVEY: tuple[Role, ...] = ("survey", "names_populations", "traced")


@dataclass(frozen=True)
class InputTable(Table):
    """A table that users supply."""

    required: tuple[str, ...]  # every row has these
    # Each entry offers alternatives, and a file must have one of them. "a+b" means both columns.
    one_of: tuple[tuple[str, ...], ...] = ()
    may_repeat_with: str | None = None  # rows that have this column may repeat their key
    keeps_other_columns: bool = False
    joins_files: bool = False  # rows of different files may share a key, and give different columns
    roles: tuple[Role, ...] = ()

    @property
    def stem(self) -> str:
        """Return the table's name without its schema, which is what a file or folder is named after."""
        return self.name.removeprefix("raw.")

    def lacking(self, present: Collection[str] = ()) -> list[tuple[str, ...]]:
        """Return the required columns that are not among `present`, each as a tuple of its alternatives."""
        needs = [*((name,) for name in self.required), *self.one_of]
        return [options for options in needs if not any({*option.split("+")} <= {*present} for option in options)]


def either(options: Sequence[str]) -> str:
    """Return the alternatives for a required column in words, as in "date or year"."""
    shown = [*options[:1], f"{options[1]} ... {options[-1]}"] if len(options) > 4 else options
    return " or ".join(option.replace("+", " with ") for option in shown)


def fish(name: str, description: str, *synonyms: str, **more: Any) -> Column:
    """Return a column that holds a number of fish."""
    remedy = "Numbers of fish can't be negative: correct it, or leave the cell blank if it is unknown."
    limits = {"minimum": 0, "maximum": 1e10, "plausible_maximum": 2e7, "remedy": remedy}
    return number(name, description, synonyms=synonyms, unit="fish", **(limits | more))


def fraction(name: str, description: str, *synonyms: str, **more: Any) -> Column:
    """Return a column that holds a share from 0 to 1, which may be written as a percentage."""
    return number(name, description, synonyms=synonyms, unit="fraction", **({"minimum": 0, "maximum": 1} | more))


def loss_rate(name: str, description: str, *synonyms: str, plausible_maximum: float = 0.9) -> Column:
    """Return a column that holds a share of fish lost.

    It stays under 1, since survivors are divided by one minus it.
    """
    return fraction(name, description, *synonyms, is_maximum_excluded=True, plausible_maximum=plausible_maximum)


def age(name: str, description: str, **more: Any) -> Column:
    """Return a column that holds a total age."""
    return integer(name, description, minimum=AGES[0], maximum=AGES[-1], remedy="Give a total age, 1 to 9.", **more)


def month_day(name: str, description: str, *synonyms: str) -> Column:
    """Return a column that holds a day of the year, stored as MM-DD."""
    return text(name, description, synonyms=synonyms, unit="month_day")


def _with_runs(spellings: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Return the spellings of each species, with those that have a run before them, as in "Summer Chum"."""
    runs = ("spring", "summer", "spring_summer", "fall", "late_fall", "winter")
    return {
        name: (*others, *(f"{run}{word}_{kind}" for run in runs for word in ("", "_run") for kind in (name, others[0])))
        for name, others in spellings.items()
    }


SPECIES = text(
    "species",
    "Species",
    synonyms=("common_name", "spp"),
    choices=_with_runs(
        {
            "Chinook": ("chinook_salmon", "king", "king_salmon", "chin", "chk", "oncorhynchus_tshawytscha"),
            "coho": ("coho_salmon", "silver", "silver_salmon", "oncorhynchus_kisutch"),
            "steelhead": ("steelhead_trout", "stlhd", "sthd", "oncorhynchus_mykiss"),
            "chum": ("chum_salmon", "oncorhynchus_keta"),
            "sockeye": ("sockeye_salmon", "sock", "red_salmon", "oncorhynchus_nerka"),
            "pink": ("pink_salmon", "oncorhynchus_gorbuscha"),
            "Atlantic": ("atlantic_salmon", "salmo_salar"),
        }
    ),
)
TOTAL_AGE = age(
    "age",
    "Total age. Files may write it as 5, as fresh and salt years (1.3 or 1:3), or as Gilbert-Rich (5_2)",
    synonyms=("total_age", "scale_age"),
    unit="age",
)
FRESH_AGE = integer(
    "fresh_age", "Winters in fresh water", synonyms=("fw_age", "freshwater_age", "age_fresh"), minimum=0, maximum=8
)
SALT_AGE = integer(
    "salt_age",
    "Winters at sea",
    synonyms=("sw_age", "saltwater_age", "ocean_age", "o_age", "age_salt"),
    minimum=0,
    maximum=8,
)
# For tables whose rows are of a total age, and may split it further.
AGE_CLASS = (
    FRESH_AGE.but(description="Winters in fresh water, as an age such as 1.3 gives them", synonyms=()),
    SALT_AGE.but(description="Winters at sea, likewise. The classes of one total age add up", synonyms=()),
)
STANDARD_ERROR = fish(
    "standard_error", "Standard error of the row's spawners", "se", "sd", "std_error", "standard_deviation"
)
FISH_PER_UNIT = number(
    "fish_per_unit",
    "What the row's numbers are multiplied by: 1000 for a table in thousands. Blank is 1",
    minimum=0,
    is_minimum_excluded=True,
)
SCALE_FACTOR = number(
    "scale_factor", "What rate is multiplied by, as to correct catch cards. Blank is 1", minimum=0, plausible_maximum=10
)
REPEAT_SHARE = fraction(
    "repeat_share",
    "Share of the row's natural-origin fish that had spawned before",
    *("repeat_fraction", "repeat_spawner_share", "repeat_spawner_fraction"),
)
RATE_ERROR = fraction("standard_error", "Standard error of rate", "se", plausible_maximum=0.3)
RUN = text("run", "Run timing, in lower case: spring, winter and so on", synonyms=("run_timing",), is_lower_case=True)

POPULATIONS = InputTable(
    "raw.populations",
    "One row per population. If this table is given, every other table must use its names",
    (
        POPULATION,
        SPECIES,
        RUN,
        text("esu", "Evolutionarily significant unit or distinct population segment", synonyms=("esu_dps", "dps")),
        text("stratum", "Stratum or major population group", synonyms=("mpg", "major_population_group")),
        text("size_category", "Size of the watershed", choices={"small": (), "medium": (), "large": ()}),
        fish("critical_risk_threshold", "Spawners under which the population is at critical risk", "crt"),
        fraction("future_harvest_rate", "Harvest rate to project, unless a scenario sets another"),
        fraction("abundance_error", "Relative measurement error of its spawner estimates"),
        fraction("hatchery_fraction_error", "Relative measurement error of its hatchery fractions"),
        integer("age_sample_size", "Effective number of fish aged in a year", minimum=1),
        fraction("harvest_error", "Relative measurement error of its harvest rates"),
        age("youngest_age", "Younger fish are left out of the run, in every table that gives an age"),
        age("oldest_age", "Older fish are left out too"),
        integer("smolt_age", "Years from brood to outmigration. Blank is 1 for pink and chum", minimum=1, maximum=8),
        integer("age_stratum_days", "Weights age_samples by dam passage, in strata of this many days", minimum=1),
        text("indicator_stock", "Tagged stock whose harvest and maturation rates it takes, where it has none"),
        text("rates_from", "Population whose harvest and maturation rates it takes, in years when it has none"),
        text("ages_from", "Population whose ages it takes, in years when it has none"),
        text("code", "A short name by which other tables, the settings and commands may call it"),
        text("exchange_id", "Its PopID in the Coordinated Assessments exchange. A column PopID gives it too"),
        number("escapement_latitude", "Latitude of the point at which its escapement is counted"),
        number("escapement_longitude", "Longitude of that point"),
        text("scaling_group", "Name shared by populations that are scaled together to trusted_totals"),
        integer(
            "river_winters",
            "Winters that adults spend in the river before their listed year, for return rates. Blank is 1 for summer "
            "steelhead, and otherwise 0",
            minimum=0,
            maximum=1,
        ),
    ),
    required=("population",),
    key=("population",),
    keeps_other_columns=True,
    roles=("names_populations",),
)

ESTIMATED = (
    *("natural_spawners", "total_spawners", "hatchery_spawners", "natural_fraction", "natural_catch", "run_size"),
    *("broodstock_removed", "standard_error", "natural_sampled", "hatchery_sampled", "is_phos_estimated"),
    *("habitat_area", "repeat_share"),
)
SPAWNER_ESTIMATES = InputTable(
    "raw.spawner_estimates",
    "Annual estimates of spawners, one row per population and year, or one per part or age as well. Files that give "
    "different columns for the same years are joined",
    (
        POPULATION,
        YEAR,
        text("part", "Stream or other part. A year's parts add up", synonyms=("stream", "tributary", "subpopulation")),
        TOTAL_AGE.but(description="Total age. A year's ages add up, and give its age composition", synonyms=()),
        text("fishery", "Fishery that took the row's natural_catch. A year's fisheries add up"),
        fish("natural_spawners", "Natural-origin spawners", "natural", "wild", "wild_spawners", "nos", "nosa"),
        fish("hatchery_spawners", "Hatchery-origin spawners", "hatchery", "hos"),
        fish("total_spawners", "Spawners of both origins", "total", "spawners", "tsa"),
        fraction("natural_fraction", "Natural-origin share of spawners", "fracwild", "wild_fraction", "fraction_wild"),
        fish("natural_catch", "Natural-origin fish caught. It takes the place of that year's harvest rates", "catch"),
        fish("broodstock_removed", "Natural-origin fish taken for broodstock", "broodstock"),
        fish(
            "run_size",
            "Natural-origin fish before harvest and predation. It takes the place of that year's catch and rates",
            *("total_run", "total_run_size"),
            plausible_maximum=2e8,
        ),
        STANDARD_ERROR.but(description="Standard error of total_spawners or, if that is not given, natural_spawners"),
        fish("natural_sampled", "Fish examined for origin that were natural"),
        fish("hatchery_sampled", "Fish examined for origin that were from a hatchery"),
        flag("is_phos_estimated", "False if the year is known to have no hatchery spawners"),
        number("habitat_area", "Area of spawning habitat, in any one unit", minimum=0, is_minimum_excluded=True),
        REPEAT_SHARE,
        text(
            "estimate_kind",
            "Whether the fish were alive to spawn (NOSA), or only passed a point (Escapement). Both count as spawners",
            choices={"NOSA": (), "Escapement": ()},
        ),
        *AGE_CLASS,
    ),
    required=("population", "year"),
    one_of=(ESTIMATED,),
    key=("population", "part", "year", "age", "fishery", "fresh_age", "salt_age"),
    joins_files=True,
    roles=("names_populations", "traced"),
)

AGE_COMPOSITION = InputTable(
    "raw.age_composition",
    "Ages of natural-origin returns: one row per population and year, or one per age as well",
    (
        POPULATION,
        YEAR,
        *(
            fraction(name, f"Share of the year's returns at age {years}", f"a{years}", f"age_{years}_prop")
            for years, name in zip(AGES, AGE_COLUMNS, strict=True)
        ),
        TOTAL_AGE.but(description="Total age", synonyms=("total_age",)),
        fraction("proportion", "Share of the year's returns at that age", "prop", "share"),
        fish("sample_size", "Fish aged that year", "n", "n_aged"),
        REPEAT_SHARE,
        *AGE_CLASS,
    ),
    required=("population", "year"),
    one_of=(("age+proportion", *AGE_COLUMNS),),
    key=("population", "year", "age", "fresh_age", "salt_age"),
    roles=("traced",),
)

HARVEST_RATES = InputTable(
    "raw.harvest_rates",
    "Harvest rates, one row per population, year and fishery, or one per age as well",
    (
        POPULATION,
        YEAR,
        text("fishery", "Name of the fishery. A rate that names none stands for the year's whole harvest"),
        loss_rate("rate", "Share of the fish that the fishery took", "harvest_rate", "exploitation_rate"),
        text(
            "share_of",
            "What rate is a share of: the fish reaching the fishery, so that rates compound, or the whole run, so that "
            "they add. Blank is reaching, or run under a header such as exploitation_rate",
            choices={
                "reaching": ("harvest", "harvest_rate"),
                "run": ("whole_run", "exploitation", "exploitation_rate"),
            },
        ),
        TOTAL_AGE.but(description="Total age. Blank is every age", synonyms=()),
        YEAR.but(name="brood_year", description="In place of year: the brood that the rate is of", synonyms=()),
        text(
            "stage",
            "Whether the fishery took mature fish, or fish at sea that might have matured later. Blank is mature",
            blank="mature",
            choices={"mature": ("terminal", "river"), "ocean": ("preterminal", "immature")},
        ),
        text(
            "origin",
            "Origin of the fish that the rate is on. Blank is any that has no rate of its own in that fishery",
            choices={
                "natural": ("wild", "w", "n", "nor", "unmarked", "unclipped"),
                "hatchery": ("h", "hor", "marked", "clipped"),
            },
        ),
        fraction("release_mortality", "If rate is that on marked fish, and wild ones are let go: the share that die"),
        SCALE_FACTOR,
        RATE_ERROR,
    ),
    required=("population",),
    one_of=(("year", "brood_year"), ("rate",)),
    key=("population", "year", "brood_year", "fishery", "age", "stage", "origin"),
    roles=("traced",),
)

PREDATION = InputTable(
    "raw.predation",
    "Predation on returning adults, one row per population, year and predator",
    (
        POPULATION,
        YEAR,
        text("predator", "Name of the predator"),
        loss_rate("rate", "Share of the fish that the predator took", "predation_rate", plausible_maximum=0.5),
        fish("kills", "Fish that the predator took", "killed"),
        fish("survivors", "Fish that got past the predator"),
    ),
    required=("population", "year"),
    one_of=(("rate", "kills+survivors"),),
    key=("population", "year", "predator"),
    roles=("traced",),
)
