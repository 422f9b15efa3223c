"""Input tables of raw field records, and of the rules that turn them into spawners."""

from .inputs import FRESH_AGE, RUN, SALT_AGE, SPECIES, TOTAL_AGE, InputTable, fish, fraction, loss_rate, month_day
from .tables import DATE, POPULATION, YEAR, Column, flag, number, text

SITE = text("site", "Dam, ladder or weir", synonyms=("dam", "project", "location", "weir", "station"))
PART = text("part", "Part of the population, as population_parts names it")
REACH = text("reach", "Survey reach", synonyms=("section", "segment"))
LENGTH = number(
    "length_km", "Length of the reach surveyed", synonyms=("km", "km_surveyed"), minimum=0, is_minimum_excluded=True
)
ORIGIN = text(
    "origin",
    "Origin by fin clip or other mark. Blank is unknown",
    synonyms=("mark", "mark_status"),
    blank="unknown",
    choices={
        "natural": (
            *("wild", "w", "n", "nor", "natural_origin", "unmarked", "unclipped", "um", "unclip", "no_mark"),
            *("ai", "ad_intact", "adipose_intact", "intact", "ad_present", "adipose_present"),
            *("no_clip", "not_clipped", "non_clipped"),
        ),
        "hatchery": (
            *("h", "hor", "hatchery_origin", "marked", "clipped", "ad_clipped", "clip", "fin_clipped"),
            *("ad", "ad_clip", "adipose_clip", "adipose_clipped", "ad_absent", "adipose_absent"),
            *("ad_cwt", "ad_lv", "ad_rv", "ad_lp", "ad_rp", "ad_lm", "ad_rm"),
        ),
        "unknown": ("u", "unk", "ud", "undetermined"),
    },
)
WHEN = ("date", "year")

DAM_COUNTS = InputTable(
    "raw.dam_counts",
    "Fish counted at dams and weirs, by day or by year",
    (
        SITE,
        DATE,
        YEAR,
        fish(
            "count", "Fish counted. Negative is net fallback, and blank is not counted", "fish", "number", minimum=-1e10
        ),
        SPECIES,
        RUN,
        ORIGIN,
        text(
            "life_stage",
            "Blank is adult",
            synonyms=("stage",),
            blank="adult",
            choices={"adult": ("adults", "a"), "jack": ("jacks", "j")},
        ),
        text(
            "direction",
            "Blank is upstream. Downstream counts are subtracted",
            blank="upstream",
            choices={"upstream": ("up", "u", "us"), "downstream": ("down", "d", "ds")},
        ),
        text(
            "label",
            "Tells apart rows of one day that add up, such as two ladders, or counted and estimated fish",
            synonyms=("ladder", "count_type"),
        ),
    ),
    required=("site",),
    one_of=(WHEN, ("count",)),
    key=("site", "date", "year", "species", "run", "origin", "life_stage", "direction", "label"),
)

REDD_SURVEYS = InputTable(
    "raw.redd_surveys",
    "Spawning ground surveys: one row per reach and visit, or per redd and visit",
    (
        POPULATION,
        DATE,
        YEAR,
        REACH,
        text(
            "visit",
            "Tells apart a reach's visits in one year where they have no dates, such as the statistical week",
            synonyms=("week", "stat_week", "statistical_week"),
        ),
        fish(
            "redds",
            "New redds found. 0 is none found, and blank is not surveyed",
            "new_redds",
            "redd_count",
            remedy="A count can't be negative: correct it, or leave it blank if the reach was not surveyed.",
        ),
        text("redd_id", "Name of one redd, which counts once in a year however often it is seen"),
        fish(
            "live_fish",
            "Live fish seen. The year's peak is used where there is no redd count",
            "peak_count",
            "live_count",
        ),
        LENGTH,
    ),
    required=("population",),
    one_of=(WHEN, ("redds", "redd_id", "live_fish")),
    key=("population", "date", "year", "reach", "visit"),
    may_repeat_with="redd_id",
    newer_columns=("visit",),
)

LIVE_COUNTS = InputTable(
    "raw.live_counts",
    "Repeated counts of live fish on the spawning grounds, one row per reach and visit, for the area under the curve",
    (
        POPULATION,
        DATE,
        YEAR,
        REACH,
        fish("count", "Live fish seen. Blank is not surveyed", "live_count", "live_fish", "live", "fish"),
        LENGTH,
    ),
    required=("population", "date"),
    one_of=(("count",),),
    key=("population", "date", "reach"),
    is_newer=True,
)

MARK_RECAPTURE = InputTable(
    "raw.mark_recapture",
    "Mark-recapture studies: one row per population and year, or one per stratum as well. A file may instead be a "
    "matrix of release stratum by recovery stratum",
    (
        POPULATION,
        YEAR,
        REACH.but(description="Reach that the study covers. The estimates of several reaches add up"),
        text("stratum", "Week, sex or other stratum. A study's strata are pooled", synonyms=("strata", "period")),
        fish("marked", "Fish marked and released", "marks", "tagged", "m"),
        fish("examined", "Fish examined for marks, with or without one", "captured", "captures", "inspected", "c"),
        fish("recaptured", "Those of them that had a mark", "recaptures", "recaps", "r"),
        fish("marks_recovered", "Of the row's marked fish, those recovered in any stratum. Blank is recaptured"),
    ),
    required=("population", "year"),
    one_of=(("marked",), ("examined",), ("recaptured",)),
    key=("population", "year", "reach", "stratum"),
    is_newer=True,
)

AGE_SAMPLES = InputTable(
    "raw.age_samples",
    "Sampled fish, one row each unless there is a count. A fish without an age still gives its origin",
    (
        POPULATION,
        DATE,
        YEAR,
        TOTAL_AGE,
        FRESH_AGE,
        SALT_AGE,
        fish(
            "count",
            "Fish that the row stands for. Blank is 1, unless other rows of the file have counts",
            "n",
            "number",
        ),
        ORIGIN,
        PART.but(description="Part of the population whose origin the row shows. Blank is all parts"),
        SPECIES,
        text("fish_id", "Name of one fish, which counts once in a year however often it is listed"),
        # Any text is taken, since files that were read before this column was known have codes of their own.
        text("sex", "F or female, M or male, J or jack. Anything else is unknown", is_lower_case=True),
        number("length", "Length of the fish, in any one unit", synonyms=("fork_length", "length_mm", "length_cm")),
    ),
    required=("population",),
    one_of=(WHEN, ("age", "fresh_age+salt_age", "origin")),
    newer_columns=("species", "fish_id", "sex", "length"),
)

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
            description="Reach in redd_surveys, live_counts or mark_recapture. Blank, with no site, is every reach "
            "that no other part has"
        ),
    ),
    required=("population", "part"),
    key=("population", "site", "species", "run", "reach"),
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
        fish("broodstock_removed", "Dam or mark-recapture: unclipped fish taken for broodstock afterwards"),
        fish("harvest_above", "Dam or mark-recapture: fish caught above it, of either origin in proportion"),
        fraction(
            "habitat_share",
            "Dam or mark-recapture: share of the part's habitat that it covers",
            is_minimum_excluded=True,
        ),
        fraction("prespawn_mortality", "Dam or mark-recapture: share of the fish that died before spawning"),
        _positive("fish_per_redd", "Survey: spawners per redd. The default is 2.5 for Chinook, 1.35 for steelhead", 6),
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
    ),
    required=("population",),
    key=("population", "part", "year"),
    newer_columns=("stream_life", "observer_efficiency", "stream_life_cv", "observer_efficiency_cv", "expansion_cv"),
)

SEASONS = InputTable(
    "raw.seasons",
    "Runs that span New Year, and counting seasons. Of the rows that fit a record, the most specific applies",
    (
        SPECIES.but(description="Species that the row is for. Blank is any"),
        RUN.but(description="Run that the row is for. Blank is any"),
        SITE.but(description="Site whose counts the row is for. Blank is any"),
        POPULATION.but(description="Population whose surveys and samples the row is for. Blank is any"),
        month_day("year_starts", "First day of the run's year, such as 11-01. Blank is 01-01"),
        text(
            "named_for",
            "Whether the run's year is the calendar year of its start or its end. Needed with year_starts",
            choices={"start": (), "end": ()},
        ),
        month_day("first_day", "First day that a site should be counted. Blank is each year's first count"),
        month_day("last_day", "Last day that a site should be counted. Blank is each year's last count"),
    ),
    required=(),
    one_of=(("year_starts", "first_day", "last_day"),),
    key=("species", "run", "site", "population"),
)

GAP_FILLS = InputTable(
    "raw.gap_fills",
    "Series of spawners whose gaps are to be filled by linear regression on another series",
    (
        POPULATION,
        PART.but(description="Part to fill. Blank is the whole population"),
        text("from_population", "Population whose spawners predict them"),
        text("from_part", "Part of that population. Blank is all of it"),
        text("from_covariate", "Covariate that predicts them, in place of a population"),
    ),
    required=("population",),
    one_of=(("from_population", "from_covariate"),),
    key=("population", "part"),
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
)

TABLES = (
    DAM_COUNTS,
    REDD_SURVEYS,
    LIVE_COUNTS,
    MARK_RECAPTURE,
    AGE_SAMPLES,
    POPULATION_PARTS,
    EXPANSION_FACTORS,
    SEASONS,
    GAP_FILLS,
    TRUSTED_TOTALS,
)
