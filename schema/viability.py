"""This module declares the input tables of the viability analyses, and of the statuses that agencies report."""

from broodyear.schema.inputs import InputTable, fish, fraction
from broodyear.schema.tables import POPULATION, YEAR, Column, flag, integer, number, text

ATTRIBUTES = ("abundance_productivity", "spatial_structure", "diversity")


def _score(name: str, description: str, *synonyms: str) -> Column:
    remedy = "Scores run from 0 (very high risk) to 4 (very low risk)."
    return number(name, description, synonyms=synonyms, minimum=0, maximum=4, remedy=remedy)


EXPERT_RATINGS = InputTable(
    "raw.expert_ratings",
    "Experts' persistence scores, one row per population and attribute. Used when [scores] is enabled",
    (
        POPULATION,
        text(
            "attribute",
            "What was rated. An overall rating takes the place of the one made from the three attributes",
            choices={
                "abundance_productivity": ("abundance_and_productivity", "a_p", "ap"),
                "spatial_structure": ("ss",),
                "diversity": ("dv",),
                "overall": (),
            },
        ),
        _score("score", "Most likely score, from 0 (very high risk) to 4 (very low risk)", "rating"),
        _score("lowest", "Lowest likely score: the diamond's lower tip. Blank: the score", "minimum", "lower"),
        _score("highest", "Highest likely score: the diamond's upper tip. Blank: the score", "maximum", "upper"),
    ),
    required=("population", "attribute", "score"),
    key=("population", "attribute"),
)

SPATIAL_STRUCTURE = InputTable(
    "raw.spatial_structure",
    "Loss of accessible habitat, one row per population. Used when [scores] is enabled",
    (
        POPULATION,
        fraction("habitat_loss", "Share of the historically accessible habitat that is now blocked"),
        fraction("largest_blockage", "Share of the historically accessible habitat behind the largest single blockage"),
    ),
    required=("population", "habitat_loss"),
    key=("population",),
)

_DIVERSITY_MEASURES = (
    _score("life_history_score", "Experts' score for life history traits"),
    fish("effective_size", "Effective population size", "ne"),
    fish("census_size", "Census population size, of which half is taken as effective if effective_size is blank"),
    fraction("phos", "Hatchery-origin share of natural spawners"),
    fraction("pnob", "Natural-origin share of the hatchery's broodstock. With phos it gives the PNI"),
    fraction("fitness_loss", "Share of fitness lost to domestication. It takes the place of the PNI"),
    fraction("stray_rate_within_esu", "Share of effective spawners from other strata of the same ESU"),
    fraction("stray_rate_outside_esu", "Share of effective spawners from outside the ESU"),
    text(
        "hatchery_similarity",
        "Genetic similarity of the hatchery fish to the wild ones. With phos it gives the synthetic score",
        choices={"moderate": ("high",), "low": (), "very_low": ()},
    ),
    fraction("anthropogenic_mortality", "Share of fish that die of harvest, dams and other selective human causes"),
    _score("habitat_diversity_score", "Experts' score for habitat diversity. It takes the place of the next two"),
    _score("stream_size_score", "Experts' score for the diversity of the sizes of its accessible streams"),
    _score("elevation_score", "Experts' score for the diversity of their elevations"),
)
DIVERSITY = InputTable(
    "raw.diversity",
    "Measures of diversity, one row per population; leave blank what is unknown. Used when [scores] is enabled",
    (POPULATION, *_DIVERSITY_MEASURES),
    required=("population",),
    one_of=(tuple(column.name for column in _DIVERSITY_MEASURES),),
    key=("population",),
)

HABITAT_REACHES = InputTable(
    "raw.habitat_reaches",
    "A population's historical streams, by reach or by class. Rows add up. Used when [scores] is enabled",
    (
        POPULATION,
        number("elevation", "Elevation of the reach, in any one unit"),
        number("stream_size", "Its stream order, or any one measure of size", synonyms=("stream_order",), minimum=0),
        number("historical_km", "Its length that fish could once reach", minimum=0),
        number("accessible_km", "The part of that which they still can", minimum=0),
    ),
    required=("population", "historical_km", "accessible_km"),
    one_of=(("elevation", "stream_size"),),
)

STATUS_BENCHMARKS = InputTable(
    "raw.status_benchmarks",
    "How to judge each population's rapid status; leave blank what is unknown. Used when [rapid_status] is enabled",
    (
        POPULATION,
        fish("lower_benchmark", "Spawners under which it is red, such as Sgen", "relabd_lbm"),
        fish("upper_benchmark", "Spawners from 1.1 times which it may be green, such as 80% of Smsy", "relabd_ubm"),
        integer(
            "generation_years",
            "Years in a generation. Blank: the mean age, or the species' usual one",
            synonyms=("avg_gen",),
            minimum=1,
            maximum=9,
        ),
        flag("is_absolute", "Whether its counts are of all its spawners, and no index. Blank: as in [rapid_status]"),
        text("trend_covariate", "A covariate, such as effective females, whose trends stand for those of its spawners"),
        flag("is_mean_smoothed", "Whether the long trend compares running generation means. Blank: no"),
        flag(
            "is_trend_smoothed", "Whether the change is that of the running generation means. Blank: if it has a cycle"
        ),
        integer("trend_extra_years", "Years added to the three generations of the change", minimum=0, maximum=20),
        YEAR.but(name="dominant_year", description="Any year of a cycle's line that is judged alone", synonyms=()),
    ),
    required=("population",),
    key=("population",),
)

TABLES: tuple[InputTable, ...] = (EXPERT_RATINGS, SPATIAL_STRUCTURE, DIVERSITY, HABITAT_REACHES, STATUS_BENCHMARKS)
