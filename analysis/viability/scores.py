"""Gives each population's persistence scores, from experts' ratings or else from the measures that were given."""

import numpy as np

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.viability import evidence
from broodyear.analysis.viability.diamonds import Rating, overall, weighted_mean
from broodyear.schema.tables import POPULATION, Table, integer, number, text
from broodyear.schema.viability import ATTRIBUTES

OVERALL, NOT_RATED = "overall", "not_rated"

ATTRIBUTE = text("attribute", "abundance_productivity, spatial_structure, diversity or overall")
EVIDENCE = Table(
    "results.score_evidence",
    "The measures behind each attribute, with the score that the 2007 report's tables give each",
    (
        POPULATION,
        ATTRIBUTE.but(description="abundance_productivity, spatial_structure or diversity"),
        text(
            "metric",
            "abundance_threshold, viability_curve, capm or popcycle; habitat_loss, or largest_blockage, whose score is "
            "the first one's after any half point; life_history, effective_size, hatchery, anthropogenic_mortality or "
            "habitat_diversity",
        ),
        text(
            "variant",
            "The geometric mean's `estimate` or `lower` bound; the curves' basis; CAPM's `median`; PopCycle's "
            "scenario; the hatchery method: fitness_loss, pni, strays or synthetic; or stream_size or elevation",
        ),
        number("value", "The measure, if it is one number: spawners, a risk or a share"),
        number("score", "From 0 (very high risk) to 4 (very low risk). NULL if it does not count"),
    ),
    key=("population", "attribute", "metric", "variant"),
)
SCORES = Table(
    "results.population_scores",
    "Persistence scores of each attribute, and overall. The overall one needs all three, or an expert's own",
    (
        POPULATION,
        ATTRIBUTE,
        number("score", "Most likely score, from 0 (very high risk) to 4 (very low risk). 3 is viable"),
        number("lowest", "Lower tip of its diamond"),
        number("highest", "Upper tip of its diamond"),
        text(
            "source",
            "For an attribute: `expert`, or `evidence` from its input table. Overall: `expert`, `weighted_mean`, or "
            "`abundance_productivity` under the precautionary rule. `not_rated` where there is no score",
        ),
    ),
    key=("population", "attribute"),
)
DIAMONDS = Table(
    "results.score_diamonds",
    "Outlines of the scores' distributions. Mirror the density about an axis to draw the diamond",
    (
        POPULATION,
        ATTRIBUTE,
        integer("point", "Order along the outline, from 1"),
        number("score", "Score at this point"),
        number("density", "Probability density at that score. NULL for a score without a range, which is one point"),
    ),
    key=("population", "attribute", "point"),
)


def run(task: Task) -> None:
    """Emit the evidence and rating of each attribute, and the overall rating if all three have one."""
    settings = task.settings.scores
    if not task.is_among(settings.populations):
        return
    experts = {row["attribute"]: _rating(row) for row in task.tables["raw.expert_ratings"].iter_rows(named=True)}
    # The report weighs the evidence on abundance and productivity by judgement alone, so it gives no score.
    found = (
        (list(evidence.abundance_evidence(task)), None),
        evidence.spatial_evidence(task),
        evidence.diversity_evidence(task),
    )
    ratings = []
    for attribute, (measures, score) in zip(ATTRIBUTES, found, strict=True):
        for measure in measures:
            task.emit(EVIDENCE, attribute=attribute, **measure._asdict())
        if attribute in experts:
            source, rating = "expert", experts[attribute]
        elif score is not None:
            source, rating = "evidence", Rating(*[round(score, 9)] * 3)
        else:
            task.emit(SCORES, attribute=attribute, source=NOT_RATED)
            continue
        ratings.append(rating)
        _emit(task, attribute, source, rating, rating.outline())

    if OVERALL in experts:
        _emit(task, OVERALL, "expert", experts[OVERALL], experts[OVERALL].outline())
        return
    if len(ratings) < len(ATTRIBUTES):
        task.emit(SCORES, attribute=OVERALL, source=NOT_RATED)
        return
    whole = overall(ratings, settings.draws, settings.weight_shape, task.rng("scores"))
    _emit(task, OVERALL, *whole)
    if (mean := weighted_mean(ratings)) < round(whole.rating.score, 9):
        task.note(
            "warning",
            f"the report's rule makes its overall score that of abundance and productivity, {whole.rating.score:g}, "
            f"although the weighted mean of its attributes is lower, at {mean:.2f}.",
        )


def _rating(given: dict) -> Rating:
    """Return a row of expert_ratings as a rating. A blank tip is the score."""
    return Rating(*(given["score"] if given[name] is None else given[name] for name in Rating._fields))


def _emit(task: Task, attribute: str, source: str, rating: Rating, outline: tuple[np.ndarray, np.ndarray]) -> None:
    task.emit(SCORES, attribute=attribute, source=source, **rating._asdict())
    scores, density = outline
    task.emit(DIAMONDS, attribute=attribute, point=range(1, len(scores) + 1), score=scores, density=density)


ANALYSIS = Analysis(
    name="scores",
    title="Persistence scores",
    reads=("raw.expert_ratings", *evidence.READS),
    settings=("scores", "popcycle", "scenarios"),
    returns=(EVIDENCE, SCORES, DIAMONDS),
    run=run,
    is_enabled=lambda settings: settings.scores.enabled,
    own_inputs=("raw.expert_ratings", "raw.habitat_reaches"),
)
