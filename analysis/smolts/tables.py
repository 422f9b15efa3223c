"""Declares the tables of the life cycle's analysis."""

from broodyear.schema.tables import BROOD_YEAR, INTERVAL, POPULATION, Table, integer, number, text

STOCK = text("stock", "What the smolts came of: spawners of both origins, females or eggs")
BROODS = integer("broods", "Broods used")

FITS = Table(
    "results.smolt_fits",
    "Curves of a brood's smolts on its spawners, females or eggs",
    (
        POPULATION,
        STOCK,
        text("curve", "beverton_holt or ricker"),
        text(
            "parameter",
            "productivity (smolts for each of the stock, where it is scarce); capacity (the most smolts that the "
            "curve gives); sigma (standard deviation of log smolts around it)",
        ),
        *INTERVAL,
        BROODS,
    ),
    key=("population", "stock", "parameter"),
)
CURVES = Table(
    "results.smolt_curves",
    "The median smolts that those curves give, with the 95% interval of the curve",
    (POPULATION, STOCK, number("amount", "Spawners, females or eggs"), *INTERVAL),
    key=("population", "stock", "amount"),
)
VARIATION = Table(
    "results.recruit_variation",
    "How much of the variation between broods arose in the river, and how much at sea. The two shares add up to 1",
    (
        POPULATION,
        text("quantity", "What varies, in logarithms: recruits, or recruits_per_spawner"),
        number("river_share", "Share that goes with the smolts, or smolts per spawner. It may be under 0 or over 1"),
        number("river_lower", "Lower bound of its 95% interval"),
        number("river_upper", "Upper bound of its 95% interval"),
        number("sea_share", "Share that goes with the recruits per smolt"),
        number("sea_lower", "Lower bound of its 95% interval"),
        number("sea_upper", "Upper bound of its 95% interval"),
        number("spawner_share", "For recruits: the part of river_share that the fitted curve puts down to spawners"),
        number("log_sd", "Standard deviation of the quantity's logarithm"),
        BROODS,
        integer("first_brood_year", "First of them"),
        integer("last_brood_year", "Last of them"),
    ),
    key=("population", "quantity"),
)
STAGES = Table(
    "results.brood_stages",
    "How each brood fared in the river and at sea, against what is usual. 0.5 is half as well",
    (
        POPULATION,
        BROOD_YEAR,
        number("river", "Its smolts, over those that the fitted curve gives for its spawners"),
        number("sea", "Its recruits per smolt, over their geometric mean; NULL until its recruits are known"),
    ),
    key=("population", "brood_year"),
)
TABLES = (FITS, CURVES, VARIATION, STAGES)
