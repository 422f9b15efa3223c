"""This module declares the input tables of raw field records: counts, surveys and aged fish."""

from broodyear.schema.inputs import (
    FRESH_AGE,
    RUN,
    SALT_AGE,
    SPECIES,
    SURVEY,
    TOTAL_AGE,
    InputTable,
    fish,
    fraction,
    loss_rate,
    month_day,
)
from broodyear.schema.tables import DATE, POPULATION, YEAR, flag, integer, number, text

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
FISH_ID = text("fish_id", "Name of one fish, which counts once in a year however often it is listed", is_code=True)
LIFE_STAGE = text(
    "life_stage",
    "Blank is adult",
    synonyms=("stage",),
    blank="adult",
    choices={"adult": ("adults", "a"), "jack": ("jacks", "j")},
)
WHEN = ("date", "year")
HOUR = integer(
    "hour",
    "Hour of the day in which the count began, as 8 or 08:00",
    minimum=0,
    maximum=24,
    remedy="Give the hour alone, from 0 to 23, or from 1 to 24.",
)
STUDY_REACH = REACH.but(description="Reach that the study covers. The estimates of several reaches add up")

DAM_COUNTS = InputTable(
    "raw.dam_counts",
    "Fish counted at dams and weirs, by hour, by day or by year",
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
        LIFE_STAGE,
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
        HOUR,
        number("minutes", "Minutes of that hour that were counted", synonyms=("minutes_counted",)),
    ),
    required=("site",),
    one_of=(WHEN, ("count",)),
    key=("site", "date", "year", "species", "run", "origin", "life_stage", "direction", "label", "hour"),
    roles=("dated",),
)

WATER_CLARITY = InputTable(
    "raw.water_clarity",
    "How well fish could be seen in each hour of dam_counts, on the scale of Alaska's towers",
    (
        SITE,
        DATE,
        YEAR,
        HOUR,
        number(
            "clarity",
            "From 1 (best) to under 4, a blank count is 0. At 4, 5 or -1 the hour was not counted",
            minimum=-1,
            maximum=5,
        ),
    ),
    required=("site", "date", "hour"),
    one_of=(("clarity",),),
    key=("site", "date", "hour"),
)

PASSAGE_FACTORS = InputTable(
    "raw.passage_factors",
    "Fish that a site's counts miss or count twice, by week or other stratum. The most specific row applies, whole",
    (
        SITE,
        SPECIES.but(description="Species that the row is for. Blank is any"),
        RUN.but(description="Run that the row is for. Blank is any"),
        YEAR.but(description="Return year. Blank is every year"),
        month_day("first_day", "First day of the stratum, such as 05-01. Blank is 01-01"),
        month_day("last_day", "Last day of the stratum. Blank is 12-31"),
        fraction(
            "time_share",
            "Share of the counting hours that was counted. Not used for counts that have minutes",
            is_minimum_excluded=True,
        ),
        loss_rate("night_share", "Share of ascents outside the counting hours", plausible_maximum=0.5),
        loss_rate("reascension_share", "Share of ascents by fish that had gone up before", plausible_maximum=0.5),
        fish("ascents", "Ascents of tagged fish, not distinct fish, that the shares rest on. Gives their errors"),
        fish("night_ascents", "Those of them outside the counting hours, in place of night_share"),
        fish("reascents", "Those of them by fish that had gone up before, in place of reascension_share"),
    ),
    required=("site",),
    one_of=(("time_share", "night_share", "reascension_share", "night_ascents", "reascents"),),
    key=("site", "species", "run", "year", "first_day"),
    roles=("traced",),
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
            is_code=True,
        ),
        fish(
            "redds",
            "New redds found. 0 is none found, and blank is not surveyed",
            "new_redds",
            "redd_count",
            remedy="A count can't be negative: correct it, or leave it blank if the reach was not surveyed.",
        ),
        text("redd_id", "Name of one redd, which counts once in a year however often it is seen", is_code=True),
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
    roles=(*SURVEY, "dated"),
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
    roles=(*SURVEY, "dated"),
)

FISH_DAYS = InputTable(
    "raw.fish_days",
    "Areas under live counts that were worked out elsewhere, tails included, before stream life and efficiency",
    (
        POPULATION,
        YEAR,
        REACH,
        fish("fish_days", "Fish-days. Blank is not surveyed", "auc", "area", plausible_maximum=5e8),
        fish("standard_error", "Standard error of fish_days", "se", plausible_maximum=5e8),
        LENGTH,
    ),
    required=("population", "year"),
    one_of=(("fish_days",),),
    key=("population", "year", "reach"),
    roles=SURVEY,
)

MARK_RECAPTURE = InputTable(
    "raw.mark_recapture",
    "Mark-recapture studies: one row per population and year, or one per stratum as well. A file may instead be a "
    "matrix of release stratum by recovery stratum",
    (
        POPULATION,
        YEAR,
        STUDY_REACH,
        text("stratum", "Week, sex or other stratum", synonyms=("strata", "period"), is_code=True),
        fish("marked", "Fish marked and released", "marks", "tagged", "m"),
        fish("examined", "Fish examined for marks, with or without one", "captured", "captures", "inspected", "c"),
        fish("recaptured", "Those of them that had a mark", "recaptures", "recaps", "r"),
        fish("marks_recovered", "Of the row's marked fish, those recovered in any stratum. Blank is recaptured"),
        number("stratum_order", "Place of the stratum among its neighbours, where its name does not show that"),
    ),
    required=("population", "year"),
    one_of=(("marked",), ("examined",), ("recaptured",)),
    key=("population", "year", "reach", "stratum"),
    roles=SURVEY,
)

STRATUM_RECAPTURES = InputTable(
    "raw.stratum_recaptures",
    "The recaptures of mark_recapture, by the strata of their release and recovery. A pair with no row had none",
    (
        POPULATION,
        YEAR,
        STUDY_REACH,
        text("release_stratum", "Stratum of mark_recapture in which the fish were marked", is_code=True),
        text("recovery_stratum", "Stratum of mark_recapture in which they were examined", is_code=True),
        fish("recaptured", "Marked fish recaptured", "recaptures", "recaps", "count"),
    ),
    required=("population", "year", "release_stratum", "recovery_stratum", "recaptured"),
    key=("population", "year", "reach", "release_stratum", "recovery_stratum"),
)

CARCASS_SURVEYS = InputTable(
    "raw.carcass_surveys",
    "Carcass mark-recapture: one row per carcass and survey on which it was found. A file may instead be escapeMR's "
    "capture histories, chops or schedule of subsampling",
    (
        POPULATION,
        YEAR,
        STUDY_REACH,
        number(
            "survey",
            "Number of the survey. A number that is skipped makes a longer interval. Dates in it are read as date",
            synonyms=("survey_week", "week", "period", "survey_number"),
        ),
        DATE.but(description="Day. Beside survey, it gives the time between surveys that take several days"),
        text(
            "tag_id",
            "The carcass's tag. One with no tag was removed",
            synonyms=("tag", "disc_tag", "disctag"),
            is_code=True,
        ),
        flag("is_removed", "Whether it was chopped or taken away. Blank is false", synonyms=("removed", "chopped")),
        fish("count", "Untagged carcasses that the row stands for. Blank is 1, and 0 is a survey that found none"),
        number(
            "subsampling",
            "Carcasses met for each one with a tag_id on this survey: 2 if every second was passed by. Blank is 1",
            minimum=1,
            plausible_maximum=10,
        ),
    ),
    required=("population",),
    one_of=(WHEN, ("survey", "date")),
    roles=(*SURVEY, "dated"),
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
        FISH_ID,
        # Any text is taken, since files that were read before this column was known have codes of their own.
        text("sex", "F or female, M or male, J or jack. Anything else is unknown", is_lower_case=True),
        number("length", "Length of the fish, in any one unit", synonyms=("fork_length", "length_mm", "length_cm")),
        TOTAL_AGE.but(
            name="known_age", description="Total age by a tag. It wins over a scale's", synonyms=("tag_age", "cwt_age")
        ),
        flag("is_repeat_spawner", "Whether the fish had spawned before, as an age such as 2.1S1 shows"),
        text(
            "sampled_at",
            "Whether the fish was sampled at the trap, before any removals, or on the spawning grounds, which blank is",
            choices={"trap": ("weir", "dam", "rack", "count"), "spawning_grounds": ("carcass", "carcasses", "grounds")},
        ),
    ),
    required=("population",),
    one_of=(WHEN, ("age", "salt_age", "origin", "known_age")),
    roles=("dated", "traced"),
)

KNOWN_AGE_READINGS = InputTable(
    "raw.known_age_readings",
    "How the scales of fish of known age were read. The ages of age_samples are corrected by it",
    (
        POPULATION.but(description="Population whose ages it corrects. Blank is any that has no rows of its own"),
        TOTAL_AGE.but(name="true_age", description="Total age by a tag", synonyms=("known_age", "tag_age", "cwt_age")),
        TOTAL_AGE.but(name="read_age", description="Total age by the scale", synonyms=("age", "scale_age")),
        fish("count", "Fish that the row stands for. Blank is 1, or 0 if other rows have counts", "n", "number"),
    ),
    required=(),
    one_of=(("true_age",), ("read_age",)),
)

TABLES = (
    DAM_COUNTS,
    WATER_CLARITY,
    PASSAGE_FACTORS,
    REDD_SURVEYS,
    LIVE_COUNTS,
    FISH_DAYS,
    MARK_RECAPTURE,
    STRATUM_RECAPTURES,
    CARCASS_SURVEYS,
    AGE_SAMPLES,
    KNOWN_AGE_READINGS,
)
