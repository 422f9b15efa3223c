"""For each way of counting smolts, the records that a known number would give with no sampling error."""

from datetime import date, timedelta

# The share of the run that passes on each day of four weeks, and the trap's efficiency in each, (m + 1) / 100.
DAILY_SHARES = (0.01, 0.05, 0.06, 1 / 7 - 0.12)
RECAPTURES = (19, 9, 24, 49)


def given(smolts, year):
    return [("smolts", {"year": year, "age": age, "smolts": fish}) for age, fish in smolts.items()]


def equivalents(smolts, year):
    """Half of the smolts were counted as parr, of which a quarter lived."""
    rows = []
    for stage, survival in (("fall parr", 0.25), ("smolt", 0.8)):
        rows.append(("smolt_survivals", {"year": year, "life_stage": stage, "survival": survival}))
        for age, fish in smolts.items():
            rows.append(("smolts", {"year": year, "age": age, "life_stage": stage, "smolts": fish / 2 / survival}))
    return rows


def two_traps(smolts, year):
    total = sum(smolts.values())
    study = {"year": year, "marked": 99, "recaptured": 49, "examined": (total + 1) / 2 - 1}
    ages = [("smolt_ages", {"year": year, "age": age, "count": 200 * fish / total}) for age, fish in smolts.items()]
    return [("smolt_recaptures", study), *ages]


def days(smolts, year):
    """The season spans New Year, the trap is out on two days, and recaptures come on the day after each release."""
    rows = []
    for week, (share, recaptured) in enumerate(zip(DAILY_SHARES, RECAPTURES, strict=True)):
        first = date(year - 1, 12, 20) + timedelta(7 * week)
        rows.append(("trap_trials", {"date": first, "released": 99, "recaptured": None}))
        rows.append(("trap_trials", {"date": first + timedelta(1), "released": None, "recaptured": recaptured}))
        for day in (first + timedelta(number) for number in range(7)):
            is_fishing = week != 1 or day < first + timedelta(5)
            for age, fish in smolts.items():
                count = fish * share * (recaptured + 1) / 100 if is_fishing else None
                rows.append(
                    ("trap_catches", {"date": day, "brood_year": year - age, "count": count, "is_fishing": is_fishing})
                )
    return rows


def weeks(smolts, year):
    """The trap fishes for half of the third week."""
    rows = []
    for week, (share, recaptured) in enumerate(zip(DAILY_SHARES, RECAPTURES, strict=True)):
        when, hours = {"year": year, "period": 12 + week}, 84 if week == 2 else 168
        rows.append(("trap_trials", when | {"released": 99, "recaptured": recaptured}))
        for age, fish in smolts.items():
            count = fish * share * hours / 24 * (recaptured + 1) / 100
            rows.append(("trap_catches", when | {"age": age, "count": count, "hours_fished": hours}))
    return rows


METHODS = ("given", "equivalents", "two_traps", "days", "weeks")


def records(method, smolts, year):
    """Return the rows of one year, each with its table. `smolts` has the fish of each age."""
    return globals()[method](smolts, year)
