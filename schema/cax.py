"""This module declares the tables of the Coordinated Assessments exchange (CAX), version 20240517 of its standard.

The names, types, lengths and codes are those that the StreamNet project publishes. The reader of NOSA files, the
settings, the exports and the validator all follow them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

VERSION = "20240517"
Kind = Literal["text", "integer", "real", "guid", "datetime"]


@dataclass(frozen=True)
class Field:
    """A column of one of the standard's tables."""

    name: str
    kind: Kind = "text"
    max_length: int | None = None
    codes: tuple[str, ...] = ()
    is_required: bool = False  # in every row
    unit: Literal["fish", "share", "ratio", "percent", "alpha"] | None = (
        None  # for an estimate, which no setting may give
    )


@dataclass(frozen=True)
class CaxTable:
    """One of the standard's tables."""

    name: str
    fields: tuple[Field, ...]
    year: str  # the field that tells which year a row is of
    indicators: tuple[str, ...]  # a row that is not a null record has one of these
    best_of: tuple[str, ...]  # an agency has one best value among the rows that agree on these and the year
    same_in_series: tuple[str, ...] = ("PopID",)  # the rows of a TimeSeriesID agree on these

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    def field(self, header: str) -> Field | None:
        """Return the field that a header names, in any case or spacing, or None."""
        return next((field for field in self.fields if _folded(field.name) == _folded(header)), None)


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _required(name: str, kind: Kind = "text", max_length: int | None = None, *codes: str) -> Field:
    return Field(name, kind, max_length, codes, is_required=True)


def _fish(*names: str) -> Iterator[Field]:
    return (Field(name, "integer", unit="fish") for name in names)


def _shares(*names: str) -> Iterator[Field]:
    return (Field(name, "real", unit="share") for name in names)


def _with_limits(*estimates: Field, has_alpha: bool = True) -> Iterator[Field]:
    """Yield each estimate, then the fields of its interval."""
    for estimate in estimates:
        yield from (replace(estimate, name=estimate.name + end) for end in ("", "LowerLimit", "UpperLimit"))
        if has_alpha:
            yield Field(f"{estimate.name}Alpha", "real", unit="alpha")


YES_NO = ("Yes", "No")
# The last is for every older age too.
AGES = {age: f"Age{age}" for age in range(2, 11)} | {11: "Age11Plus"}
AGE_SHARES = {age: f"{name}Prop" for age, name in AGES.items()}
AGE_ADULTS = {age: f"{name}Adults" for age, name in AGES.items()}
# The places of fisheries, in the order that the fish meet them. Each has its word in HarvestAdj, and its field.
PLACES = {
    "ocean": ("ocean", "OceanHarvest"),
    "mainstem": ("mainstem", "MainstemHarvest"),
    "tributary": ("tributaries", "TribHarvest"),
}
# The TimeSeriesIDs that each SubmitAgency may use.
SERIES_IDS: dict[str, tuple[range, ...]] = {
    "MFWP": (range(10_000, 20_000),),
    "CRITFC": (range(20_000, 22_500),),
    "NPT": (range(22_500, 25_000),),
    "CTWSIR": (range(25_000, 27_500),),
    "YN": (range(27_500, 30_000),),
    "USFWS": (range(30_000, 40_000),),
    **dict.fromkeys(("IDFG", "SBT"), (range(40_000, 50_000),)),
    "ODFW": (range(50_000, 60_000), range(500_000, 600_000)),
    **dict.fromkeys(("WDFW", "Colville Tribes"), (range(100_000, 200_000),)),
    "CTUIR": (range(200_000, 210_000),),
}

SPECIES = ("Bull trout", "Chinook salmon", "Chum salmon", "Coho salmon", "Sockeye salmon", "Steelhead")
RUNS = (
    *("Spring", "Summer", "Fall", "Late fall", "Winter", "Spring/summer", "Both summer & winter", "Early", "Late"),
    *("Both early & late", "N/A"),
)
DOMAINS = (
    *("Puget Sound", "Willamette/Lower Columbia", "Interior Columbia", "Oregon Coast"),
    "Southern Oregon/Northern California Coast",
)
POPULATION = (
    _required("CommonName", "text", 50, *SPECIES),
    _required("Run", "text", 20, *RUNS),
    Field("RecoveryDomain", max_length=255, codes=DOMAINS),
    Field("ESU_DPS", max_length=255),
    Field("MajorPopGroup", max_length=255),
    _required("PopID", "integer"),
    Field("CommonPopName", max_length=255),
)
SERIES = (
    Field("ID", "guid"),
    _required("TimeSeriesID", "integer"),
    *POPULATION,
    _required("PopFit", "text", 8, "Same", "Portion", "Multiple"),
    Field("PopFitNotes"),
)
AUTHOR = (
    _required("ContactAgency", "text", 255),
    _required("MethodNumber", "integer"),
    _required("BestValue", "text", 13, *YES_NO, "Not specified"),
)
PROVENANCE = (
    *map(Field, ("ProtMethName", "ProtMethURL", "ProtMethDocumentation", "MethodAdjustments")),
    Field("OtherDataSources", max_length=255),
    Field("Comments"),
    _required("NullRecord", "text", 3, *YES_NO),
    _required("DataStatus", "text", 255, "Draft", "Reviewed", "Final"),
    *map(Field, ("IndicatorLocation", "MetricLocation", "MeasureLocation")),
    _required("ContactPersonFirst", "text", 30),
    _required("ContactPersonLast", "text", 30),
    _required("ContactPhone", "text", 30),
    _required("ContactEmail", "text", 50),
    Field("MetaComments"),
    _required("SubmitAgency", "text", 15),
    Field("RefID", "integer"),
    Field("UpdDate", "datetime"),
    Field("DataEntry", max_length=50),
    Field("DataEntryNotes"),
    Field("CompilerRecordID", max_length=36),
    _required("Publish", "text", 3, *YES_NO),
)

NOSA = CaxTable(
    "NOSA",
    (
        *SERIES,
        _required("EstimateType", "text", 10, "NOSA", "Escapement"),
        _required("WaterBody", "text", 255),
        Field("EscapementLong", "real"),
        Field("EscapementLat", "real"),
        _required("SpawningYear", "integer"),
        Field("EscapementTiming", max_length=7),
        *AUTHOR,
        *_with_limits(*_fish("NOSAIJ", "NOSAEJ")),
        *_fish("NOBroodStockRemoved"),
        *_with_limits(*_shares("pHOSij", "pHOSej", "NOSJF")),
        *_shares("HOSJF"),
        *_with_limits(*_fish("TSAIJ", "TSAEJ")),
        *_with_limits(*_shares(*AGE_SHARES.values()), has_alpha=False),
        Field("AgePropAlpha", "real", unit="alpha"),
        *PROVENANCE,
    ),
    year="SpawningYear",
    indicators=("NOSAIJ", "NOSAEJ"),
    best_of=("PopID", "PopFit"),
)

RETURN_DEFINITIONS = (
    *("Fish surviving to adulthood", "Returns to a dam", "Returns to population boundary", "Returns to mouth"),
    *("Returns to spawning ground", "Returns to a weir", "Returns to a PIT tag array", "Estimated number of spawners"),
    *("Number of marked adult fish captured", "Adult fish migrating to/past a point(s)"),
)
RECRUIT_DEFINITIONS = (
    *("Parr", "Juveniles migrating past a point(s)", "Juveniles leaving population boundary"),
    *RETURN_DEFINITIONS,
)
MISSING = (*YES_NO, "Not yet determined", "N/A")
RATIOS = (
    *(f"{kind.title()} recruits per {kind} spawners" for kind in ("total", "adult", "female")),
    *(f"{young} per {kind} spawners" for kind in ("total", "adult", "female") for young in ("Parr", "Smolts")),
)
HARVEST_ADJUSTMENTS = (
    *("Ocean", "Ocean and mainstem", "Ocean and mainstem and tributaries", "Ocean and tributaries", "Mainstem"),
    *("Mainstem and tributaries", "Tributaries", "Not adjusted"),
)
RPERS = CaxTable(
    "RperS",
    (
        *SERIES,
        _required("SpawnerLocation", "text", 255),
        _required("RecruitLocation", "text", 255),
        _required("RecruitDef", "text", 255, *RECRUIT_DEFINITIONS),
        _required("RperStype", "text", 255, *RATIOS),
        _required("BroodYear", "integer"),
        *AUTHOR,
        *_with_limits(Field("RperS", "real", unit="ratio"), *_fish("TotalSpawners", "HatcherySpawners", "Recruits")),
        Field("RecruitsMissing", max_length=18, codes=MISSING),
        Field("RecruitsMissingExplanation"),
        Field("HarvestAdj", max_length=35, codes=HARVEST_ADJUSTMENTS),
        *_fish(*(field for _, field in PLACES.values()), "NOBroodStockRemoved"),
        *_fish("YOY", "Age1Juvs", "Age2Juvs", "Age3Juvs", "Age4PlusJuvs", *AGE_ADULTS.values()),
        *PROVENANCE,
    ),
    year="BroodYear",
    indicators=("RperS",),
    best_of=("PopID", "SpawnerLocation", "RecruitLocation", "RecruitDef", "RperStype"),
)

PROGRAMS = ("Segregated harvest augmentation", "Integrated supplementation", "Integrated supplementation/mitigation")
PNI = CaxTable(
    "PNI",
    (
        *SERIES,
        Field("HatcheryProgramName", max_length=255),
        Field("HatcheryStockName", max_length=255),
        Field("ESAlisted", max_length=3, codes=YES_NO),
        Field("Hatchery", max_length=255),
        Field("HatcheryProgramType", max_length=40, codes=PROGRAMS),
        _required("SpawningYear", "integer"),
        *AUTHOR,
        *_shares("PNIIJ", "PNIEJ"),
        *_fish(*(name.format(jacks) for jacks in ("IJ", "EJ") for name in ("HOS{}H", "NOS{}H", "NOSA{}", "HOSA{}"))),
        *PROVENANCE,
    ),
    year="SpawningYear",
    indicators=("PNIIJ", "PNIEJ"),
    best_of=("PopID", "PopFit"),
)

SMOLT_DEFINITIONS = (
    *("Number of smolts marked", "Smolts outmigrating past a point", "Smolts outmigrating past multiple points"),
    *("Juveniles leaving tributary mouth", "Juveniles leaving population boundary"),
)
SAR = CaxTable(
    "SAR",
    (
        *SERIES,
        _required("SmoltLocation", "text", 255),
        _required("SmoltDef", "text", 255, *SMOLT_DEFINITIONS),
        Field("SmoltLocPTcode", max_length=255),
        _required("AdultLocation", "text", 255),
        _required("ReturnDef", "text", 255, *RETURN_DEFINITIONS),
        _required("SARtype", "text", 255, "Including jacks", "Excluding jacks", "Jacks only", "Females only"),
        _required("OutmigrationYear", "integer"),
        *AUTHOR,
        *_with_limits(Field("SAR", "real", unit="percent")),
        _required("ReturnsMissing", "text", 18, *MISSING),
        Field("ReturnsMissingExplanation"),
        Field("ScopeOfInference", max_length=255),
        _required("RearingType", "text", 8, "Natural", "Mixed", "Unknown"),
        *_with_limits(*_fish("TSO", "TAR")),
        Field("HarvestAdj", max_length=35, codes=HARVEST_ADJUSTMENTS),
        *_fish(*(field for _, field in PLACES.values()), "BroodStockRemoved"),
        *PROVENANCE,
    ),
    year="OutmigrationYear",
    indicators=("SAR",),
    best_of=("PopID", "SmoltLocation", "SmoltDef", "AdultLocation", "ReturnDef", "SARtype"),
    same_in_series=("PopID", "SmoltLocation", "SmoltDef", "ReturnDef", "SARtype"),
)

# Years from the brood year. The last is for every older age too.
JUVENILE_AGES = {age: f"Age{age}Prop" for age in range(4)} | {4: "Age4PlusProp"}
LOCATION_CATEGORIES = ("Within population boundary", "Downstream of population boundary")
OUTMIGRANTS = CaxTable(
    "JuvenileOutmigrants",
    (
        *SERIES,
        _required("SmoltEqLocation", "text", 255),
        _required("SmoltEqLocationCategory", "text", 33, *LOCATION_CATEGORIES),
        Field("SmoltEqLocPTcode", max_length=255),
        _required("OutmigrationYear", "integer"),
        *AUTHOR,
        *_with_limits(*_fish("TotalNatural")),
        *_with_limits(*_shares(*JUVENILE_AGES.values()), has_alpha=False),
        Field("AgePropAlpha", "real", unit="alpha"),
        *(field for field in PROVENANCE if field.name not in ("MetricLocation", "MeasureLocation")),
    ),
    year="OutmigrationYear",
    indicators=("TotalNatural",),
    best_of=("PopID", "PopFit"),
)

LIFE_STAGES = ("Fry", "Parr", "Presmolt", "Smolt", "Subyearling", "Yearling")
_OF_DETAIL = (
    *("Comments", "NullRecord", "MetricLocation", "MeasureLocation", "SubmitAgency", "RefID", "UpdDate", "DataEntry"),
    *("DataEntryNotes", "CompilerRecordID", "Publish"),
)
OUTMIGRANT_DETAIL = CaxTable(
    "JuvenileOutmigrantsDetail",
    (
        Field("ID", "guid"),
        _required("JuvenileOutmigrantsID", "guid"),
        _required("Location", "text", 255),
        Field("LocPTcode", max_length=255),
        Field("LifeStage", max_length=11, codes=LIFE_STAGES),
        *_with_limits(*_fish("TotalNatural"), *_shares("SurvivalRate")),
        _required("ContactAgency", "text", 255),
        *(field for field in PROVENANCE if field.name in _OF_DETAIL),
    ),
    year="JuvenileOutmigrantsID",
    indicators=("TotalNatural",),
    best_of=(),
)

CAX_TABLES = {
    "nosa": NOSA,
    "rpers": RPERS,
    "pni": PNI,
    "sar": SAR,
    "juvenile-outmigrants": OUTMIGRANTS,
    "juvenile-outmigrants-detail": OUTMIGRANT_DETAIL,
}
