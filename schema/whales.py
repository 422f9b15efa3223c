"""This module declares the input tables of the killer whale analyses."""

from broodyear.schema.inputs import InputTable
from broodyear.schema.tables import YEAR, flag, text

# Stands for the whole population wherever results are by pod.
ALL_PODS = "all"

WHALES = InputTable(
    "raw.whales",
    "One row per killer whale, living or dead. A whale is alive when birth_year ≤ year < death_year",
    (
        text("whale", "Name or catalogue number of the whale", synonyms=("animal", "id", "whale_id", "individual")),
        YEAR.but(name="birth_year", description="Year of birth, known or estimated", synonyms=("birth", "born")),
        YEAR.but(
            name="death_year",
            description="First year in which it was no longer alive. Blank for a living whale",
            synonyms=("death", "died"),
        ),
        text(
            "sex",
            "Sex. Blank is unknown",
            choices={"female": ("f",), "male": ("m",), "unknown": ("u", "unk")},
        ),
        text("pod", "Pod that it belongs to for life"),
        text("mother", "Its mother, as named under whale. Blank if unknown", synonyms=("mom", "mother_id")),
        flag("is_used_for_survival", "Whether its years enter the survival fit. Blank is true"),
        flag("is_used_for_fecundity", "Whether its years as a possible mother enter the fecundity fit. Blank is true"),
        # It is not called population, which everywhere else names a population of salmon.
        text(
            "whale_population",
            "Its population, if there are several. Each is fitted and projected by itself",
            synonyms=("population", "pop"),
        ),
    ),
    required=("whale", "birth_year", "pod"),
    # A file without one of these would pass for a population with no deaths, or no births.
    one_of=(("death_year",), ("sex",), ("mother",)),
    key=("whale",),
)

TABLES: tuple[InputTable, ...] = (WHALES,)
