"""Puts risks and other figures in words, for the command line and the report."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from broodyear.schema.models import MODELS

METHODS = {
    "outlook": "Outlook",
    "ricker_pva": "Population viability analysis",
    "ipm": "Integrated model",
    "joint_ipm": "Joint integrated model",
    "predator": "Predator model",
    "capm": "Conservation Assessment and Planning Model",
    "popcycle": "PopCycle model",
    "popcycle_qet": "PopCycle model, lower threshold",
}
RELIES = "relies on hatchery fish"  # as results.status has the caution
_CURVES = {"ricker": "Ricker curve", "beverton_holt": "Beverton-Holt curve", "hockey_stick": "hockey-stick curve"}
_KINDS = {
    "ar1": "runs of good and bad years",
    "random_walk": "drifting productivity",
    "variance": "variability shared between populations",
}
_MODELS = {
    "ensemble": "curve and counts together",
    "counts": "counts alone",
    "pooled": "pooled stock-recruit curve",
    "all": "three curves",
    "density_dependent": "with crowding",
    "density_independent": "without crowding",
}
_STARTS = {"equilibrium": "starting at equilibrium", "given": "starting from given numbers"}
# Each flag in a few words, and in full.
FLAGS = {
    "few_broods": ("few broods", "fewer than 10 broods could be used to fit its curve."),
    "low_contrast": (
        "narrow range of spawners",
        "spawners varied less than fourfold, so its curve's shape is uncertain.",
    ),
    "high_productivity": ("doubtful count", "a brood has over 15 recruits per spawner, which may be a counting error."),
}


def model_words(name: str) -> str:
    """Return a model's name in plain words."""
    if name in _MODELS or name not in MODELS:
        return _MODELS.get(name, name.replace("_", " "))
    model = MODELS[name]
    extras = [_KINDS[kind] for kind in (model.errors, model.pooling) if kind in _KINDS]
    if model.has_covariates:
        extras.append("covariates")
    return " with ".join([_CURVES.get(model.curve, f"{model.curve.replace('_', ' ')} curve"), *extras])


def rrs_words(rrs: float | None) -> str:
    """Return in plain words what a relative reproductive success assumes of hatchery fish."""
    if rrs is None or rrs == 1:
        return "hatchery fish breed as well as natural ones"
    return f"hatchery fish breed {rrs:.0%} as well as natural ones" if rrs else "hatchery fish leave no young"


def plain(message: str) -> str:
    """Reword a message of the build for a reader who has not seen the settings."""
    message = re.sub(r"\bat rrs ([0-9.]*[0-9])", lambda found: f"(where {rrs_words(float(found[1]))})", message)
    names = "|".join(name for name in sorted(MODELS, key=len, reverse=True) if "_" in name)
    message = re.sub(rf"\b({names})\b", lambda found: model_words(found[1]), message)
    for short, method in (("CAPM", "capm"), ("PVA", "ricker_pva")):
        message = re.sub(rf"\b{short}\b", f"{short} ({METHODS[method]})", message, count=1)
    return message.replace("ricker_pva", METHODS["ricker_pva"].lower())


def percent(probability: float | None) -> str:
    """Format a probability to a tenth of a point, for comparing scenarios. It is never rounded to 0% or 100%."""
    if probability is None:
        return "-"
    return "<0.1%" if probability < 0.001 else ">99.9%" if probability > 0.999 else f"{probability:.1%}"


def risk(probability: float | None) -> str:
    """Format a risk in whole points, which is already finer than any model knows it."""
    if probability is None:
        return "-"
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"


def chance(probability: float) -> str:
    """Format a probability as `risk` does, for use in a sentence."""
    return risk(probability).replace("<", "under ").replace(">", "over ")


def headline_risk(status: Mapping[str, Any]) -> str:
    """Return a population's headline risks with their source, to stand beside another model's."""
    if status["method"] is None:
        return "none"
    horizons = (
        f"{risk(status[f'risk_{n}_years'])} in {n} years" for n in (25, 100) if status[f"risk_{n}_years"] is not None
    )
    return f"{', '.join(horizons) or 'none'} ({METHODS.get(status['method'], status['method']).lower()})"


def goal_range(lower: float, upper: float | None) -> str:
    """Format a goal, which may have no top."""
    return f"{lower:,.0f}" if upper is None else f"{lower:,.0f} to {upper:,.0f}"


def day_and_month(day: date) -> str:
    """Format a date without its year, as in 1 May."""
    return f"{day.day} {day:%B}"


def risk_range(status: Mapping[str, Any]) -> str:
    """Format the range of a population's 100-year risks over the models."""
    low, high = risk(status["lowest_risk"]), risk(status["highest_risk"])
    if not status["models"]:
        return "-"
    if status["models"] == 1:
        return "one model only"
    return f"all {low}" if low == high else f"{low} to {high}"


def without_hatchery(status: Mapping[str, Any]) -> str:
    """Format the risk without hatchery fish, or a dash if the headline has none to lose."""
    return risk(status["risk_without_hatchery"] if status["recent_hatchery_spawners"] else None)


def assumes(row: Mapping[str, Any]) -> str:
    """Return a row of results.assumptions in a few words."""
    if row["start_year"] is None and row["harvest_rate"] is None:
        return "-"
    without = ""
    if RELIES in (row.get("cautions") or ""):
        without = f" (without hatchery fish, {risk(row['risk_without_hatchery'])} within 100 years)"
    if row["harvest_rate"] is None:
        return f"conditions as in the counts to {row['start_year']}{without}"
    harvest = f"{risk(row['harvest_rate'])} harvest" if row["harvest_rate"] else "no harvest"
    if not row["is_harvest_given"]:
        harvest = f"{harvest} on top of any that was not given" if row["harvest_rate"] else "harvest not given"
    parts = [
        harvest,
        f"{risk(row['predation_rate'])} predation" if row["predation_rate"] else "",
        f"{risk(row['broodstock_rate'])} taken for broodstock" if row["broodstock_rate"] else "",
        f"{row['hatchery_spawners']:,.0f} hatchery spawners" if row["hatchery_spawners"] >= 0.5 else "no hatchery fish",
        *(
            f"{name} × {row[key]:g}"
            for name in ("productivity", "capacity")
            if row.get(key := f"{name}_multiplier", 1) != 1
        ),
        _STARTS.get(row.get("start_from", ""), f"counts to {row['start_year']}"),
    ]
    return ", ".join(filter(None, parts)) + without


def low_years(years: int, threshold: float) -> str:
    """Return the definition of quasi-extinction in words."""
    return f"{years} years in a row with under {threshold:g} natural spawners"


def cautions(status: Mapping[str, Any]) -> list[str]:
    """Return a population's cautions and data flags as short phrases."""
    flags = [short for name, (short, _) in FLAGS.items() if name in (status["data_flags"] or "")]
    # The risk without hatchery fish is shown in its place.
    return [*(each for each in (status["cautions"] or "").split("; ") if each not in ("", RELIES)), *flags]


def flag_sentences(flags: Iterable[str | None]) -> list[str]:
    """Return a sentence that explains each data flag that is among these."""
    raised = " ".join(filter(None, flags))
    return [f"{short.capitalize()}: {meaning}" for name, (short, meaning) in FLAGS.items() if name in raised]


def change(estimate: float | None, lower: float | None, upper: float | None) -> str:
    """Format a percent change with its interval."""
    return "-" if estimate is None else f"{estimate:+z.1f}% ({lower:+z.1f}, {upper:+z.1f})"


def figure(value: float | None) -> str:
    """Format a number to three digits, or to the nearest whole one from 100."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def about(fish: float | None) -> str:
    """Format a number of fish to three significant digits, as befits a forecast."""
    return "-" if fish is None else f"{float(f'{fish:.3g}'):,.0f}"


def sentence(text: str) -> str:
    """Return the text with its first letter in upper case."""
    return text[:1].upper() + text[1:]
