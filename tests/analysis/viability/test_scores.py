"""Every scoring table at its boundaries, the overall score, and the verdicts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from broodyear.analysis.futures.risk import persistence_category
from broodyear.analysis.viability import score_tables as tables
from broodyear.analysis.viability.diamonds import Rating, overall
from broodyear.analysis.viability.verdicts import judge_esu, judge_stratum
from broodyear.schema.viability import ATTRIBUTES, DIVERSITY, EXPERT_RATINGS, SPATIAL_STRUCTURE
from support.viability import Assessment, frame_of, population_tables, simulated_spawners


def steps(score, limits):
    """The scores just under, on and just over each limit, as in "433 322"."""
    return " ".join("".join(f"{score(limit + step):g}" for step in (-1e-6, 0, 1e-6)) for limit in limits)


FALLING = "433 322 211 100"


def test_table_1_risk():
    assert steps(persistence_category, [0.01, 0.05, 0.25, 0.6]) == FALLING


@pytest.mark.parametrize(
    "row",
    [
        "chum small 250 300 500 1000",
        "chum medium 500 600 700 1000",
        "chum large 700 850 1000 1200",
        "Chinook small 100 200 500 1000",
        "Chinook medium 350 450 600 1000",
        "Chinook large 600 750 1000 1300",
        "coho small 500 700 1000 1200",
        "coho medium 1000 1400 2000 2400",
        "coho large 1600 2000 3000 3600",
        "steelhead small 100 200 500 750",
        "steelhead medium 200 250 500 1000",
        "steelhead large 400 450 500 1000",
    ],
)
def test_table_4_abundance(row):
    species, size, *limits = row.split()
    assert steps(lambda n: tables.abundance_score(n, species, size), map(int, limits)) == "011 112 223 334"


@pytest.mark.parametrize(
    ("size", "limits", "blockage"),
    [("small", [5, 15, 25, 50], 0.1), ("medium", [10, 20, 40, 60], 0.15), ("large", [15, 25, 50, 75], 0.15)],
)
def test_table_5_habitat_loss_and_the_half_point(size, limits, blockage):
    assert steps(lambda loss: tables.access_score(loss, 0, size), np.divide(limits, 100)) == FALLING
    assert steps(lambda share: 2 * tables.access_score(limits[1] / 100, share, size), [blockage]) == "443"
    assert tables.access_score(0.9, 0.9, size) == 0


def test_table_7_effective_size():
    assert steps(tables.effective_size_score, [12.5, 25, 125, 500]) == "001 112 223 334"


def test_table_8_domestication_in_half_points():
    losses = [0.025, 0.05, 0.1, 0.15, 0.25, 0.45, 0.65, 0.85]
    assert steps(lambda loss: 2 * tables.fitness_loss_score(loss), losses) == "877 766 655 544 433 322 211 110"
    influences = [0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9]
    assert steps(lambda pni: 2 * tables.pni_score(pni), influences) == "000 011 122 233 344 455 566 677 788"


def test_table_9_strays():
    assert steps(lambda rate: tables.stray_score(rate, 0), [0.05, 0.1, 0.3, 0.75]) == FALLING
    assert steps(lambda rate: tables.stray_score(0, rate), [0.02, 0.05, 0.2, 0.5]) == FALLING
    assert tables.stray_score(0.12, 0.04) == 0.75 * 2 + 0.25 * 3
    assert tables.stray_score(0, 0) == 4


@pytest.mark.parametrize(
    ("similarity", "scores"), [("moderate", "444 433 322 211"), ("low", FALLING), ("very_low", "322 211 100 000")]
)
def test_table_10_hatchery_fraction(similarity, scores):
    assert steps(lambda phos: tables.synthetic_hatchery_score(phos, similarity), [0.05, 0.1, 0.3, 0.75]) == scores


def test_table_11_mortality():
    assert steps(tables.mortality_score, [0.2, 0.45, 0.8, 0.95]) == "433 322 211 110"


def combined(*ratings, shape=50):
    return overall([Rating(*rating) for rating in ratings], 20_000, shape, np.random.default_rng(0))


def test_low_abundance_stands_alone_with_the_lowest_tips():
    assert combined((2, 1, 4), (3, 2, 4), (2, 0.5, 3))[:2] == ("abundance_productivity", (2, 0.5, 3))
    assert combined((2, 1, 4), (3, 2, 4), (1, 1, 1)).rating == (2, 1, 2)
    assert combined((2, 1, 4), (2, 2, 4), (2, 0.5, 3)).source == "weighted_mean"


def moments(outline):
    scores, density = outline
    mean = np.average(scores, weights=density)
    return mean, np.average((scores - mean) ** 2, weights=density)


def test_the_monte_carlo_diamond_has_the_moments_of_its_parts():
    # With certain weights: a sum of triangular distributions. With certain scores: a multinomial mean.
    triangles = combined((3, 1, 4), (2, 0, 4), (1, 1, 1), shape=10**6)
    assert triangles.rating.score == 2.5
    assert moments(triangles.outline) == pytest.approx(((4 * 8 / 3 + 2 + 1) / 6, (16 * 7 + 12) / 18 / 36), rel=0.03)
    assert moments(combined((4, 4, 4), (0, 0, 0), (0, 0, 0)).outline) == pytest.approx(
        (8 / 3, 16 * 2 / 9 / 50), rel=0.04
    )


@given(st.lists(st.lists(st.integers(0, 8), min_size=3, max_size=3).map(sorted), min_size=3, max_size=3))
def test_the_overall_score_is_a_diamond_and_never_beats_abundance(halves):
    whole = combined(*((middle / 2, low / 2, high / 2) for low, middle, high in halves))
    assert 0 <= whole.rating.lowest <= whole.rating.score <= whole.rating.highest <= 4
    assert whole.rating.score <= halves[0][1] / 2
    assert whole.outline[0][[0, -1]].tolist() == [whole.rating.lowest, whole.rating.highest]


@pytest.mark.parametrize(
    ("scores", "verdict"),
    [
        ([3, 3, 2, 1], "met"),
        ([3, 3, 2, 0.99], "not_met"),
        ([4, 2.99, 2.99], "not_met"),
        ([4], "not_met"),
        ([4, 4, None], "not_rated"),
    ],
)
def test_the_stratum_criteria(scores, verdict):
    assert judge_stratum(scores)["verdict"] == verdict


def test_an_esu_needs_every_stratum():
    cases = ((["met", "met"], 0), (["met", "not_rated"], 0), (["not_met", "not_rated"], 0), (["met"], 1))
    assert [judge_esu(*case)["verdict"] for case in cases] == ["met", "not_rated", "not_met", "not_rated"]


def assess(ratings=(), spatial=None, diversity=None, years=40, size_category="large"):
    given = {
        EXPERT_RATINGS: [dict(zip(("attribute", "score"), rating, strict=True)) for rating in ratings],
        SPATIAL_STRUCTURE: [spatial] if spatial else [],
        DIVERSITY: [diversity] if diversity else [],
    }
    inputs = population_tables(simulated_spawners(years), size_category=size_category, esu="E", stratum="S")
    inputs |= {
        table.name: frame_of(table, [row | {"population": "A"} for row in rows]) for table, rows in given.items()
    }
    return Assessment(inputs, "scores.enabled = true\npopcycle.enabled = true\npopcycle.runs = 100")


def test_without_ratings_there_is_evidence_and_nothing_is_rated():
    found = assess()
    assert found["score_evidence"]["metric"].to_list() == ["abundance_threshold", "abundance_threshold", "popcycle"]
    assert found["population_scores"].select("score", "source").rows() == [(None, "not_rated")] * 4
    assert found.row("stratum_verdicts")["verdict"] == found.row("esu_verdicts")["verdict"] == "not_rated"


def test_the_abundance_threshold_needs_twelve_years():
    assert "12 years" in assess(years=11).skipped["scores"]
    assert not assess(years=12).skipped["scores"]


def test_input_tables_give_scores_unless_an_expert_does():
    spatial = {"habitat_loss": 0.3, "largest_blockage": 0.2}
    diversity = {
        "census_size": 300,
        "phos": 0.2,
        "pnob": 0.3,
        "hatchery_similarity": "moderate",
        "life_history_score": 0,
    }
    found = assess([(ATTRIBUTES[0], 3)], spatial, diversity)
    mean_of_factors = (3 + (2 + 3) / 2 + 0) / 3
    assert found["population_scores"]["source"].to_list() == ["expert", "evidence", "evidence", "weighted_mean"]
    scores = [3, 1.5, mean_of_factors, (12 + 1.5 + mean_of_factors) / 6]
    assert found["population_scores"]["score"].to_list() == pytest.approx(scores)
    overruled = assess([(ATTRIBUTES[1], 1)], spatial, diversity)["population_scores"]
    assert overruled["score"].to_list() == [None, 1, pytest.approx(mean_of_factors), None]


def test_an_isolated_hatchery_has_no_pni():
    found = assess(diversity={"phos": 0.2, "pnob": 0, "stray_rate_outside_esu": 0.01, "anthropogenic_mortality": 0.5})
    assert found["score_evidence"].filter(attribute="diversity").select("variant", "score").rows() == [
        (None, 2),
        ("strays", 4),
    ]


def test_what_could_make_a_score_too_high_is_reported():
    assert assess(spatial={"habitat_loss": 0.3}).says("half a point too high")
    assert not assess(spatial={"habitat_loss": 0.1}).says("half a point too high")
    assert "needs a size_category" in assess(spatial={"habitat_loss": 0.3}, size_category=None).skipped["scores"]
    assert assess(zip(ATTRIBUTES, (3, 4, 0), strict=True)).says("weighted mean of its attributes is lower, at 2.67")
