"""Judges strata and ESUs by the criteria of McElhany and others (2007), Part 1."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.viability.scores import NOT_RATED, OVERALL, SCORES
from broodyear.schema.errors import counted
from broodyear.schema.tables import Table, integer, number, text

VIABLE_SCORE, MIN_VIABLE, MIN_MEAN_SCORE = 3, 2, 2.25
MET, NOT_MET = "met", "not_met"

ESU = text("esu", "Evolutionarily significant unit or distinct population segment")
VERDICT = (
    text("verdict", "Whether the criteria for low risk are `met` or `not_met`, or `not_rated` for want of scores"),
    text("reason", "Why, unless they are met"),
)
STRATA = Table(
    "results.stratum_verdicts",
    "Whether each stratum has two viable populations and a mean score of 2.25. List every historical population",
    (
        ESU,
        text("stratum", "Stratum or major population group"),
        integer("populations", "Its populations"),
        integer("rated", "Those with an overall score"),
        integer("viable", "Those that score 3 or more"),
        number("mean_score", "Mean overall score. NULL unless all are rated"),
        *VERDICT,
    ),
    key=("esu", "stratum"),
)
ESUS = Table(
    "results.esu_verdicts",
    "Whether every stratum of each ESU is at low risk",
    (ESU, integer("strata", "Its strata"), integer("strata_met", "Those that meet the criteria"), *VERDICT),
    key=("esu",),
)


def judge_stratum(scores: Sequence[float | None]) -> dict:
    """Return a stratum's verdict from its populations' overall scores, in which None is not rated."""
    rated = [score for score in scores if score is not None]
    viable = sum(score >= VIABLE_SCORE for score in rated)
    row: dict = {"populations": len(scores), "rated": len(rated), "viable": viable}
    if unrated := len(scores) - len(rated):
        return row | {"verdict": NOT_RATED, "reason": f"no overall score for {counted(unrated, 'population')}"}
    mean = round(fmean(rated), 9)
    faults = []
    if viable < MIN_VIABLE:
        faults.append(f"fewer than {MIN_VIABLE} populations are viable")
    if mean < MIN_MEAN_SCORE:
        faults.append(f"the mean score is under {MIN_MEAN_SCORE}")
    return row | {"mean_score": mean, "verdict": NOT_MET if faults else MET, "reason": ", and ".join(faults) or None}


def judge_esu(verdicts: Sequence[str], unplaced: int) -> dict:
    """Return an ESU's verdict from those of its strata.

    `unplaced` counts its populations without a stratum. Any stratum's verdict could change with them.
    """
    row: dict = {"strata": len(verdicts), "strata_met": verdicts.count(MET)}
    if unplaced:
        return row | {"verdict": NOT_RATED, "reason": f"no stratum is given for {counted(unplaced, 'population')}"}
    if NOT_MET in verdicts:
        return row | {"verdict": NOT_MET, "reason": "a stratum does not meet the criteria"}
    if NOT_RATED in verdicts:
        return row | {"verdict": NOT_RATED, "reason": "a stratum is not rated"}
    return row | {"verdict": MET}


def run(task: Task) -> None:
    """Emit the verdict of each stratum and each ESU, from their populations' overall scores."""
    scores = dict(task.tables[SCORES.name].filter(attribute=OVERALL).select("population", "score").iter_rows())
    members = task.tables["core.populations"].sort("esu", "stratum", "population")
    esus: dict[str | None, dict[str | None, list[float | None]]] = defaultdict(lambda: defaultdict(list))
    for population, esu, stratum in members.select("population", "esu", "stratum").iter_rows():
        esus[esu][stratum].append(scores.get(population))
    for esu, strata in esus.items():
        unplaced = len(strata.pop(None, []))
        rows = {stratum: judge_stratum(each) for stratum, each in strata.items()}
        for stratum, row in rows.items():
            if unplaced and esu is not None and row["verdict"] == NOT_MET:
                row["reason"] += f", but no stratum is given for {counted(unplaced, 'population')} of its ESU"
            task.emit(STRATA, esu=esu, stratum=stratum, **row)
        if esu is not None:
            task.emit(ESUS, esu=esu, **judge_esu([row["verdict"] for row in rows.values()], unplaced))


ANALYSIS = Analysis(
    name="verdicts",
    title="Stratum and ESU verdicts",
    reads=("core.populations", SCORES.name),
    settings=(),
    returns=(STRATA, ESUS),
    run=run,
    is_enabled=lambda settings: settings.scores.enabled,
    is_per_population=False,
)
