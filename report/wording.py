"""How risk is put in words, on the command line and in the report."""

from collections.abc import Iterable

CATEGORIES = ("very high", "high", "moderate", "low", "very low")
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


def low_years(years: int, threshold: float) -> str:
    return f"{years} years in a row with under {threshold:g} spawners"


def flag_sentences(flags: Iterable[str | None]) -> list[str]:
    """What each of the flags in some rows means."""
    raised = " ".join(filter(None, flags))
    return [f"{name}: {meaning}" for name, meaning in FLAGS.items() if name in raised]


def change(estimate: float | None, lower: float | None, upper: float | None) -> str:
    """A percent change with its interval."""
    return "-" if estimate is None else f"{estimate:+.1f}% ({lower:+.1f}, {upper:+.1f})"


def figure(value: float | None) -> str:
    """A number to three digits, or to the nearest whole one."""
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
