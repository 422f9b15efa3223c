"""This module decides whether a count's hours are the hours counted, or only the times of daily counts."""

import polars as pl

from broodyear.ingest.deciding.record import SET_BY_USER, Roles
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW
from broodyear.ingest.typing.context import Context
from broodyear.schema.errors import rows_named


def without_times_of_day(frame: pl.DataFrame, roles: Roles, context: Context) -> tuple[pl.DataFrame, str | None]:
    """Return the rows without the hours and minutes of any site that has no two hours in a day, and the notation."""
    timed = [name for name in ("hour", "minutes") if name in roles]
    if "hour" not in timed or any(roles[name].basis in SET_BY_USER for name in timed):
        return frame, None
    site, hour = [name for name in ["site"] if name in frame.columns] or pl.lit(0), pl.col("hour")
    day = [name for name in ("site", "date", "label") if name in frame.columns] or pl.lit(0)
    frame = frame.with_columns(_has_hours=hour.min().over(day) < hour.max().over(day))
    is_time = frame.select(hour.is_not_null() & ~pl.col("_has_hours").any().over(site)).to_series()
    frame = frame.drop("_has_hours")
    if not is_time.any():
        return frame, "hours counted"
    context.guesses.add(Guess.TIMES_OF_DAY)
    if "minutes" in timed and len(rows := frame.filter(is_time, pl.col("minutes") != 60)[ROW]):
        message = (
            f"no day has two hours, so hour and minutes were not read, and each row is a whole count: "
            f"{rows_named(rows)}. If each is of that hour alone, map hour in columns under [[sources]]. If not, list "
            "both in ignore_columns."
        )
        context.note("warning", message, roles["minutes"].header)
    return frame.with_columns(pl.when(~is_time).then(name).alias(name) for name in timed), "times of day"
