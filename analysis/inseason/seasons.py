"""Lays seasons side by side by month and day, so that neither a leap year nor New Year shifts one against another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.inseason.tables import TIMING

# A season lies within the calendar year that it is named for and those on either side. Each has a 29 February.
YEAR_DAYS = 366
CALENDAR_DAYS = 3 * YEAR_DAYS
A_LEAP_YEAR = 2000
USUAL_SEASONS = 10
# A season is no guide to others if it missed days that usually have this share of the run.
MAX_SHARE_MISSED = 0.1
# Only longer gaps than this are missed days for that, since counts may be by the week.
MAX_GAP_DAYS = 7
# The first seasons are judged among themselves. No forecast is made from fewer.
FIRST_SEASONS = 6
# A season that starts after this share of the run has usually come has missed the days since.
START_SHARE = 0.02


def places_of(dates: Iterable[date], year: int) -> np.ndarray:
    """Return each date's place in the calendar of a return year."""
    new_year = date(A_LEAP_YEAR, 1, 1)
    return np.array(
        [(day.year - year + 1) * YEAR_DAYS + (day.replace(year=A_LEAP_YEAR) - new_year).days for day in dates], int
    )


def days_from(first: date, last: date) -> list[date]:
    """Return every day from one to another, inclusive."""
    return [first + timedelta(days) for days in range((last - first).days + 1)]


@dataclass(frozen=True)
class Season:
    """One year's fish or index, on each of `dates`."""

    year: int
    dates: list[date]
    daily: np.ndarray
    gaps: Sequence[date] = ()  # those of the dates that have no record

    @cached_property
    def places(self) -> np.ndarray:
        return places_of(self.dates, self.year)

    @cached_property
    def so_far(self) -> np.ndarray:
        """Return the sum up to and including each day of the calendar."""
        return np.bincount(self.places, self.daily, CALENDAR_DAYS).cumsum()

    @property
    def total(self) -> float:
        return float(self.so_far[-1])


def of_its_line(seasons: Iterable[Season], year: int, lines: int) -> list[Season]:
    """Return the seasons whose timing is a guide to a year's: those of its own line if there are two, as in pinks."""
    return [season for season in seasons if lines != 2 or (year - season.year) % 2 == 0]


def usual_share(earlier: Sequence[Season]) -> np.ndarray:
    """Return the mean share of the total by each day of the calendar, over the last ten seasons that had any."""
    shares = [season.so_far / season.total for season in earlier if season.total > 0][-USUAL_SEASONS:]
    return np.mean(shares, axis=0) if shares else np.full(CALENDAR_DAYS, np.nan)


def _days_missed(season: Season) -> np.ndarray:
    """Return whether each day of the calendar is before a season, after it, or in one of its long gaps."""
    recorded = np.setdiff1d(season.places, places_of(season.gaps, season.year))
    is_missed = np.ones(CALENDAR_DAYS, bool)
    is_missed[recorded] = False
    for before, after in pairwise(recorded):
        is_missed[before + 1 : after] = after - before - 1 > MAX_GAP_DAYS
    return is_missed


def without_short(seasons: Sequence[Season], lines: int = 1) -> tuple[list[Season], list[int]]:
    """Return the seasons that covered the run as the seasons before them had timed it, and the years of the rest."""
    short = []
    for season in seasons:
        line = of_its_line(seasons, season.year, lines)
        index = sum(other.year < season.year for other in line)
        others = line[max(index - USUAL_SEASONS, 0) : max(index, FIRST_SEASONS)]
        is_missed = _days_missed(season)
        shares = [
            other.daily[is_missed[other.places]].sum() / other.total
            for other in others
            if other is not season and other.total > 0
        ]
        if len(shares) >= 3 and np.median(shares) > MAX_SHARE_MISSED:
            short.append(season.year)
    return [season for season in seasons if season.year not in short], short


def days_late(task: Task, season: Season, earlier: Sequence[Season], records: str) -> int:
    """Return the days by which an open season's records start after the run usually has, and warn if there are any."""
    first, shares = season.dates[0], usual_share(earlier)[: season.places[0]]
    if days := int((shares > START_SHARE).sum()):
        task.note(
            "warning",
            f"the {records} of {season.year} start on {first.day} {first:%B}, when {shares[-1]:.0%} of the run has "
            "usually come, so the forecast in the season may be low. Write 0 for days without fish.",
        )
    return days


def emit_timing(task: Task, basis: str, latest: Season, earlier: Sequence[Season]) -> None:
    """Emit the latest season beside the ten before it, on every day that any of them has."""
    if not (usual := earlier[-USUAL_SEASONS:]):
        return
    first = min(season.places[0] for season in (latest, *usual))
    last = max(season.places[-1] for season in (latest, *usual))
    calendar = days_from(date(latest.year - 1, 1, 1), date(latest.year + 1, 12, 31))
    dates = [
        day for day, place in zip(calendar, places_of(calendar, latest.year), strict=True) if first <= place <= last
    ]
    places = places_of(dates, latest.year)
    others = np.array([season.so_far[places] for season in usual])
    task.emit(
        TIMING,
        basis=basis,
        year=latest.year,
        date=dates,
        so_far=np.where(places <= latest.places[-1], latest.so_far[places], np.nan),
        usual=np.median(others, axis=0),
        lowest=others.min(axis=0),
        highest=others.max(axis=0),
        usual_share=usual_share(earlier)[places],
    )
