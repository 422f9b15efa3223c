"""How risk is put in words, on the command line and in the report."""

from collections.abc import Iterable, Mapping
from typing import Any

FLAGS = {
    "few_broods": "fewer than 10 broods could be used.",
    "low_contrast": "spawners varied less than fourfold, so the curve's shape is uncertain.",
    "high_productivity": "a brood has over 15 recruits per spawner, which may be a counting error.",
}


def percent(probability: float | None) -> str:
    """A probability, never rounded to impossible or certain."""
    if probability is None:
        return "-"
    return "<0.1%" if probability < 0.001 else ">99.9%" if probability > 0.999 else f"{probability:.1%}"


def risk_sentence(pva: Mapping[str, Any]) -> str:
    return (
        f"Risk is the chance of {pva['quasi_extinction_years']} years in a row under "
        f"{pva['quasi_extinction_threshold']:g} spawners within {pva['horizon']} years."
    )


def flag_sentences(flags: Iterable[str | None]) -> list[str]:
    """What each of the flags in some rows means."""
    raised = " ".join(filter(None, flags))
    return [f"{name}: {meaning}" for name, meaning in FLAGS.items() if name in raised]
