"""For each field method, the records that a reach with a known number of fish would give, with no sampling error.

Each function takes the fish and the day on which the study starts, and returns rows of the method's table.
"""

import math
from datetime import timedelta

# What turns each unit back into fish.
FACTORS = {
    "redds": {"fish_per_redd": 2},
    "peak_count": {"fish_per_peak_count": 2},
    "fish_days": {"stream_life": 10, "observer_efficiency": 0.5},
}
# The methods that a setting has to choose.
CHOSEN_BY = {"darroch": 'mark_recapture_method = "darroch"', "gaussian": 'live_count_method = "gaussian"'}


def darroch(fish, day):
    return [
        {"stratum": "a", "marked": 40, "recaptured": 20, "examined": fish / 8},
        {"stratum": "b", "marked": 80, "recaptured": 20, "examined": fish * 3 / 16},
    ]


def mark_recapture(fish, day):
    return [{"marked": 99, "recaptured": 49, "examined": (fish + 1) / 2 - 1}]


def schnabel(fish, day):
    return [
        {"date": day, "examined": 100, "recaptured": 0},
        {"date": day + timedelta(20), "examined": fish / 5, "recaptured": 19},
    ]


def carcasses(fish, day):
    """Every carcass is found, and half of the 8 that are tagged each week last until the next."""
    chopped = (fish / (2 * math.log(2)) - 28) / 3
    rows = []
    for week in range(5):
        date = day + timedelta(7 * week)
        rows += [{"date": date, "tag_id": f"{week}-{tag}", "is_removed": "no"} for tag in range(8)]
        rows += [{"date": date, "tag_id": f"{week - 1}-{tag}", "is_removed": "yes"} for tag in range(4 if week else 0)]
        rows += [{"date": date, "count": chopped}]
    return rows


def fish_days(fish, day):
    return [{"fish_days": 5 * fish}]


def trapezoid(fish, day):
    return [{"date": day + timedelta(10 * visit), "count": fish * seen} for visit, seen in enumerate((0, 0.2, 0.3, 0))]


def gaussian(fish, day):
    height = 5 * fish / (8 * math.sqrt(2 * math.pi))
    return [{"date": day + timedelta(t), "count": height * math.exp(-((t - 20) ** 2) / 128)} for t in range(0, 41, 10)]


def redds(fish, day):
    return [{"date": day, "redds": fish / 8}, {"date": day + timedelta(20), "redds": fish * 3 / 8}]


def peak_count(fish, day):
    return [{"date": day, "live_fish": fish / 4}, {"date": day + timedelta(20), "live_fish": fish / 2}]


def records(method, fish, year, day):
    """Return a method's rows. Those of a table without dates state their year."""
    return [row if "date" in row else {"year": year, **row} for row in globals()[method.name](fish, day)]
