"""This module declares the input tables that turn field records into spawners: parts, factors, seasons and fills."""

from broodyear.schema.field_records import PART, REACH, SITE
from broodyear.schema.inputs import RUN, SPECIES, InputTable, age, fish, fraction, loss_rate, month_day
from broodyear.schema.tables import POPULATION, YEAR, Column, flag, number, text

POPULATION_PARTS = InputTable(
    "raw.population_parts",
    "Which dam counts and survey reaches add up to a population. Several rows may make one part",
    (
        POPULATION,
        text("part", "Name of the part, such as above dam"),
        SITE.but(description="Site in dam_counts. Blank for a part that is surveyed"),
        SPECIES.but(description="Species to take from the site. Blank is the population's, or the only one there"),
        RUN.but(
            description="Run to take from the site. Blank is the population's if the site counts by run, or else all"
        ),
        flag("includes_jacks", "Whether jacks at the site count as spawners. Blank is false"),
        REACH.but(
            description="Reach in any table of surveys. Blank, with no site, is every reach that no other part has"
        ),
    ),
    required=("population", "part"),
    key=("population", "site", "species", "run", "reach"),
    roles=("names_populations",),
)


def _positive(name: str, description: str, plausible_maximum: float | None = None) -> Column:
    return number(name, description, minimum=0, is_minimum_excluded=True, plausible_maximum=plausible_maximum)


EXPANSION_FACTORS = InputTable(
    "raw.expansion_factors",
    "Factors that turn counts into spawners. Each is taken from the most specific row that gives it",
    (
        POPULATION,
        PART.but(description="Part of the population. Blank is every part"),
        YEAR.but(description="Return year. Blank is every year"),
        loss_rate("fallback", "Dam: share of the count that fell back unseen", plausible_maximum=0.5),
        fish("removals", "Dam or mark-recapture: fish removed afterwards, of either origin in proportion"),
        fish("hatchery_removals", "Dam or mark-recapture: fin-clipped fish removed afterwards"),
        fish(
            "broodstock_removed",
            "Unclipped fish taken for broodstock. They are taken off a dam's or mark-recapture count",
        ),
        fish("harvest_above", "Dam or mark-recapture: fish caught above it, of either origin in proportion"),
        fraction(
            "habitat_share",
            "Dam, mark-recapture or carcasses: share of the part's habitat that it covers",
            is_minimum_excluded=True,
        ),
        fraction("prespawn_mortality", "Dam, mark-recapture or carcasses: share that died before spawning"),
        _positive("fish_per_redd", "Survey: spawners per redd. The default is 2.5 for Chinook, 1.35 for steelhead", 6),
        fraction(
            "redd_error",
            "Survey: net error of the redd counts, counted / true - 1. -0.3 means that 70% were counted",
            minimum=-1,
            is_minimum_excluded=True,
            remedy="If 70% of the redds are counted, write -0.3.",
        ),
        fraction("redd_error_se", "Survey: standard error of redd_error"),
        _positive("fish_per_peak_count", "Survey: spawners per live fish at the peak. The default is 1.7", 6),
        _positive("stream_life", "Live counts: days that a fish spends in the surveyed water", 45).but(
            synonyms=("residence_time", "survey_life"), remedy="Give the mean days that a fish is there to be counted."
        ),
        fraction(
            "observer_efficiency", "Live counts: share of the fish present that are seen", is_minimum_excluded=True
        ),
        fraction("stream_life_cv", "Live counts: standard error of stream_life, as a share of it"),
        fraction("observer_efficiency_cv", "Live counts: standard error of observer_efficiency, as a share of it"),
        fraction("expansion_cv", "Any other error of the part's spawners, such as that of fish_per_redd, as a share"),
        _positive("habitat_km", "Survey: length of the part's spawning habitat. Blank is the length surveyed"),
        fraction("marked_fraction", "Share of marked hatchery fish among those of unknown origin"),
        fraction("unmarked_hatchery_fraction", "Share of the unmarked fish that are hatchery fish"),
        fraction("female_fraction", "Ages: females' share of the population's run, by which the sexes are weighted"),
    ),
    required=("population",),
    key=("population", "part", "year"),
    roles=("traced",),
)

SEASONS = InputTable(
    "raw.seasons",
    "Runs that span New Year, and counting seasons. Of the rows that fit a record, the most specific applies",
    (
        SPECIES.but(description="Species that the row is for. Blank is any"),
        RUN.but(description="Run that the row is for. Blank is any"),
        SITE.but(description="Site whose counts the row is for. Blank is any"),
        POPULATION.but(description="Population whose records the row is for. Blank is any"),
        month_day("year_starts", "First day of the run's year, such as 11-01. Blank is 01-01"),
        text(
            "named_for",
            "Whether the run's year is the calendar year of its start or its end. Needed with year_starts",
            choices={"start": (), "end": ()},
        ),
        month_day("first_day", "First day that a site should be counted. Blank is each year's first count"),
        month_day("last_day", "Last day that a site should be counted. Blank is each year's last count"),
        text(
            "life_stage",
            "Whose year it is: the adults', or that of the juveniles in traps. Blank is the adults', and the "
            "juveniles' too if it starts in July or later",
            choices={"adult": ("adults",), "juvenile": ("juveniles", "smolt", "smolts")},
        ),
    ),
    required=(),
    one_of=(("year_starts", "first_day", "last_day"),),
    key=("species", "run", "site", "population", "life_stage"),
)

GAP_FILLS = InputTable(
    "raw.gap_fills",
    "Series of spawners whose gaps are to be filled by linear regression on another series, or from their neighbours",
    (
        POPULATION,
        PART.but(description="Part to fill. Blank is the whole population"),
        text("from_population", "Population whose spawners predict them"),
        text("from_part", "Part of that population. Blank is all of it"),
        text("from_covariate", "Covariate that predicts them, in place of a population"),
        flag(
            "averages_single_years", "Whether a gap of one year takes the mean of the years on either side. Blank: no"
        ),
    ),
    required=("population",),
    one_of=(("from_population", "from_covariate", "averages_single_years"),),
    key=("population", "part"),
)

ORIGIN_FILLS = InputTable(
    "raw.origin_fills",
    "Populations whose years of unknown origin are to get a hatchery share, each in one of three ways",
    (
        POPULATION,
        month_day("early_until", "Run timing: fish counted up to this day, such as 03-31, are hatchery fish"),
        age("return_age", "Smolt releases: the total age at which most of the fish in hatchery_releases return"),
        text("from_covariate", "Regression: the covariate that predicts the hatchery fish, such as a trap's catch"),
    ),
    required=("population",),
    one_of=(("early_until", "return_age", "from_covariate"),),
    key=("population",),
)

TRUSTED_TOTALS = InputTable(
    "raw.trusted_totals",
    "Totals to which the spawners of several populations are scaled",
    (
        text("scaling_group", "The populations' scaling_group"),
        YEAR,
        fish("total_spawners", "Spawners of both origins in all of those populations", "total"),
    ),
    required=("scaling_group", "year", "total_spawners"),
    key=("scaling_group", "year"),
    roles=("traced",),
)

TABLES = (POPULATION_PARTS, EXPANSION_FACTORS, SEASONS, GAP_FILLS, ORIGIN_FILLS, TRUSTED_TOTALS)
