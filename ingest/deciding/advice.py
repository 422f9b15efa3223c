"""This module suggests what a header may stand for, and writes the settings that would read it.

Its suggestions appear only in messages, and never change how a file is read.
"""

import json
import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from broodyear.ingest.opening.data_files import DATA_FOLDER
from broodyear.ingest.opening.sheet import Sheet
from broodyear.ingest.values.numbers import rough_number
from broodyear.ingest.values.words import is_missing, squash, words
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import InputTable

SHARE = r"(?=.*(?:rate|frac|prop|pct|percent|share|%))"
# Headers of things that change the results, each with its kind, table and column. The first that fits applies.
HEADER_MEANINGS = (
    (r"brood ?stock|\bb take", "broodstock", "spawner_estimates", "broodstock_removed"),
    (rf"^{SHARE}.*(harv|catch|fish(ing|ery))|exploit|\b(er|hr|f rate)\b", "harvest", "harvest_rates", "rate"),
    (r"harv|catch|caught|landings", "harvest", "spawner_estimates", "natural_catch"),
    (r"recruit", "recruits", "brood_tables", "recruits"),
    (r"(?:\bages?|^a) ?([0-9](?: [0-9])?)\b", "ages", "age_composition", "age_{}"),
    (r"\bage[sd]?\b", "ages", "age_samples", "age"),
    (rf"\bp ?hos|^{SHARE}.*hatch", "the hatchery share", "spawner_estimates", "natural_fraction"),
    (rf"\bp ?nos|^{SHARE}.*(wild|natural)", "origin", "spawner_estimates", "natural_fraction"),
    (r"hatch|\bho[sr]\b|\b(clipped|marked)\b", "origin", "spawner_estimates", "hatchery_spawners"),
    (r"wild|natural|\bnos\b|\bun(clipped|marked)", "origin", "spawner_estimates", "natural_spawners"),
    (r"origin\b|clip|adipose|\bmarks?\b", "origin", "age_samples", "origin"),
)
ABOUT_ANOTHER = (
    r"limit|alpha|lower|upper|\b(se|sd|cv|ci)\b|comment|note|method|source|name|smolt|\bper\b|\b(year|date)$"
)
FISHERIES = {
    *("sport", "sportfish", "recreational", "commercial", "subsistence", "tribal", "treaty", "ceremonial", "personal"),
    *("ocean", "marine", "sea", "river", "freshwater", "troll", "seine", "gillnet", "net"),
}
FILLERS = {
    "%",
    "as",
    "at",
    "est",
    "estimate",
    "estimated",
    "fish",
    "for",
    "in",
    "n",
    "no",
    "num",
    "number",
    "of",
    "total",
}
SHARE_WORDS = "rate|frac(tion)?|prop(ortion)?|pct|percent|share|p"
PLAIN_WORDS = {
    "broodstock": "brood|stock|broodstock|b|take|taken|removed|collected|natural|wild",
    "harvest": f"harvest(ed)?|catch|caught|landings|exploitation|fishing|fishery|use|er|hr|f|wild|{SHARE_WORDS}",
    "recruits": "recruits?|recruitment",
    "ages": rf"ages?|a|\d|scale|returns|{SHARE_WORDS}",
    "the hatchery share": f"p?hos|hatchery|origin|spawners|{SHARE_WORDS}",
    "origin": f"p?nos|ho[sr]|wild|natural|hatchery|origin|spawners|escapement|adipose|fin|ad|clip|marks?|{SHARE_WORDS}",
}
# Words that make a header one part of a quantity.
PART = r"\b(jacks?|(fe)?males?|age|live|dead|carcass\w*|upper|lower|above|below|min|max|mean|goal|cum\w*|index)\b"
# Headers of numbers that are not fish, and of labels that tell kinds of fish apart.
INCIDENTAL = r"temp|flow|depth|length|width|weight|\b(fl|mm|cm|km|id|lat\w*|lon\w*|card|week|time|hrs|hours)\b"
SPLITTING = r"stage|disposition|fate|type|group|gear|direction|status|unit"
HINTS = {
    "population": r"pop|stock|river|\bstream|creek|basin|system|tributary",
    "site": r"site|dam|weir|trap|facility|location|river",
    "year": r"year|\byr\b|season|period",
    "date": r"date|\bday\b|sampled",
    "total_spawners": r"spawn(?!.*(year|yr|period))|escape|\besc\b|abundance",
    "count": r"\bpass(ed|age)\b",
    "redds": r"redds|redd (count|n)|new redd",
    "reach": r"reach|section",
}
# A table is offered only for a sheet with a header that can hardly mean anything else: its column, and its words.
TABLE_SIGNS = {
    "spawner_estimates": ("total_spawners natural_spawners", r"spawners|escapement"),
    "dam_counts": ("count", r"\bpass(ed|age)\b"),
    "redd_surveys": ("redds", r"\bredds\b|\bredd count"),
    "age_samples": ("age", r"^(total |scale )?age$"),
    "harvest_rates": ("rate", r"^(harvest|exploitation) rate"),
}
# Words, in a sheet's name or among its first rows, that only the records of young fish have.
YOUNG_FISH = r"\b(screw|rst|rotary|smolts?|fry|parr|juveniles?|outmigra\w+|emigra\w+|efficiency|baileys)\b"
TRAP_ADVICE = (
    " If these are young fish, a trap's catches go in trap_catches, its marked releases and their recaptures in "
    "trap_trials, and finished estimates in smolts."
)


def is_of_young_fish(sheet: Sheet) -> bool:
    """Return whether a sheet's name or first rows speak of young fish, and none of its cells there of adults."""
    cells = (cell for _, row in sheet.top[:10] for cell in row if cell)
    text = " ".join(map(words, (PurePosixPath(sheet.file).name, sheet.name or "", *cells)))
    return bool(re.search(YOUNG_FISH, text)) and not re.search(r"\b(spawners|escapement|redds?|adults?)\b", text)


def suggested_column(header: str) -> tuple[str, str, str] | None:
    """Return the kind of data, the table and the column that a header suggests, if the results depend on such data."""
    text = words(header)
    for pattern, kind, table, column in () if re.search(ABOUT_ANOTHER, text) else HEADER_MEANINGS:
        if (found := re.search(pattern, text)) and table in INPUT_TABLES:
            # Two digits are winters in fresh water and at sea.
            ages = [*map(int, found[1].split())] if "{}" in column else []
            if not ages or 1 <= (age := sum(ages) + len(ages) - 1) <= 9:
                return kind, table, column.format(age) if ages else column
    return None


def is_plain(header: str) -> bool:
    """Return whether a header names its quantity plainly, with no word that suggests a part or another quantity."""
    kind, rest = (suggested_column(header) or ("",))[0], {*words(header).split()} - FILLERS
    if kind == "ages" and re.search(r"\d\D*\d", header) and not re.search(r"(?<!\d)\d[.:]\d(?!\d)", header):
        return False
    return all(
        re.fullmatch(PLAIN_WORDS.get(kind, ""), word) for word in rest - (FISHERIES if kind == "harvest" else set())
    )


def section(sheet: Sheet, /, **settings: object) -> str:
    """Return the text of a [[sources]] section for a sheet, on lines of its own."""

    def toml(value: object) -> str:
        if isinstance(value, Mapping):
            return (
                "{ "
                + ", ".join(
                    f"{key if key.isidentifier() and key.isascii() else toml(key)} = {toml(each)}"
                    for key, each in value.items()
                )
                + " }"
            )
        return json.dumps(value, ensure_ascii=False, default=str)

    given = {"file": sheet.file.removeprefix(f"{DATA_FOLDER}/"), **settings}
    return "\n    [[sources]]" + "".join(f"\n    {name} = {toml(value)}" for name, value in given.items() if value)


def starting_section(sheet: Sheet, table: InputTable | None = None) -> str:
    """Return a sentence and a section that map a sheet, if its headers leave no doubt of it. Otherwise return ""."""
    if is_of_young_fish(sheet) and not (table and "juvenile" in table.roles):
        return TRAP_ADVICE
    rows = [(number, [cell for cell in row if cell and re.search(r"[^\W\d]", cell)]) for number, row in sheet.top[:30]]
    number, header = max(rows, key=lambda row: len(row[1]), default=(0, []))
    told = [name for name, (_, sign) in TABLE_SIGNS.items() if any(re.search(sign, words(cell)) for cell in header)]
    if len(told) != 1 or (table and table.stem != told[0]):
        return ""
    table, text = INPUT_TABLES[told[0]], " ".join(map(words, header))
    # Redds have ages too.
    if table.stem == "age_samples" and ("redd" in text or not re.search(r"scale|otolith|\b(sex|length|fl)\b", text)):
        return ""
    columns = _columns(header, table)
    names, sign = TABLE_SIGNS[table.stem]
    absent = [options[0] for options in table.lacking(columns)]
    is_told = any(re.search(sign, words(columns.get(name, ""))) for name in names.split())
    if not is_told or {*absent} - {"population", "site"}:
        return ""
    # A column that is left over may hold other fish, or change what these are.
    for name in {*header} - {*columns.values()}:
        cells = sheet.below(number)[str(dict(sheet.top)[number].index(name))].drop_nulls().head(200)
        is_numeric = any(rough_number(cell) is not None and not is_missing(cell) for cell in cells)
        if (
            suggested_column(name)
            or (is_numeric and not re.search(INCIDENTAL, words(name)))
            or re.search(SPLITTING, words(name))
        ):
            return ""
    shares = [name for name, theirs in columns.items() if (suggested_column(theirs) or "?")[0] == "the hatchery share"]
    constants = dict.fromkeys(absent, "NAME")
    settings = section(
        sheet, sheet=sheet.name, table=table.stem, columns=columns, constants=constants, one_minus=shares
    )
    return f" A section to start from, by its headers:{settings}"


def _columns(header: list[str], table: InputTable) -> dict[str, str]:
    """Return the table's columns that exactly one header fits, by its spelling or else by its words."""
    found: dict[str, str] = {}
    spelt = [(c.name, h) for c in table.columns for h in header if squash(h) in map(squash, (c.name, *c.synonyms))]
    kinds = [
        (kind[2], h)
        for h in header
        if (kind := suggested_column(h)) and is_plain(h) and not {*words(h).split()} & FISHERIES
    ]
    hinted = [
        (name, h)
        for name, hint in HINTS.items()
        for h in header
        if re.search(hint, words(h)) and not suggested_column(h)
    ]
    for pairs in (spelt, kinds, hinted):
        for name, theirs in pairs:
            rivals = {other for ours, other in pairs if ours == name} - {*found.values()}
            if name in table.column_names and name not in found and rivals == {theirs}:
                is_part = pairs is hinted and table.column(name).unit and re.search(PART, words(theirs))
                found |= {} if is_part else {name: theirs}
    return found
