"""Fits smolts on spawners, and splits the variation in recruits between the river and the sea."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.kernels.curves import CURVES, Curve
from broodyear.analysis.posterior import interval
from broodyear.analysis.smolts import tables
from broodyear.analysis.time_series import is_within
from broodyear.schema.errors import counted, spans

STOCKS = ("spawners", "females", "eggs")
DRAWS, GRID_POINTS, CURVE_POINTS = 4000, 2000, 41


@dataclass(frozen=True)
class SmoltCurve:
    """Posterior draws of smolts = α S g(β S) exp(ε), each as [draw, 1]."""

    curve: Curve
    alpha: np.ndarray
    beta: np.ndarray
    sigma: np.ndarray

    def at(self, stock: np.ndarray) -> np.ndarray:
        """Return the [draw, stock] smolts of the curve."""
        return self.curve.at(self.alpha, self.beta, stock)


def fit_curve(curve: Curve, stock: np.ndarray, smolts: np.ndarray, rng: np.random.Generator) -> SmoltCurve:
    """Draw from the posterior of ln(smolts / S) = ln α − crowding(β S) + Normal(0, σ), exactly but for a grid of β.

    The priors are flat in ln α and ln σ, and in x / (1 + x), where x is β times the mean stock. So they do not depend
    on the stock's unit. Given β, the rest is the mean and variance of a normal sample.
    """
    share = (np.arange(GRID_POINTS) + 0.5) / GRID_POINTS
    betas = share / (1 - share) / stock.mean()
    heights = np.log(smolts / stock) + curve.crowding(betas[:, None] * stock)
    squares = np.maximum(len(stock) * heights.var(axis=1), 1e-24)
    weights = (squares / squares.min()) ** (-(len(stock) - 1) / 2)
    chosen = rng.choice(GRID_POINTS, DRAWS, p=weights / weights.sum())
    sigma = np.sqrt(squares[chosen] / rng.chisquare(len(stock) - 1, DRAWS))
    alpha = np.exp(rng.normal(heights.mean(axis=1)[chosen], sigma / np.sqrt(len(stock))))
    return SmoltCurve(curve, alpha[:, None], betas[chosen, None], sigma[:, None])


def share_of_variance(part: np.ndarray, whole: np.ndarray) -> tuple[float, float, float]:
    """Return cov(part, whole) / var(whole), and its 95% interval as the slope of a regression of the one on the other.

    The shares of terms that add up to the whole add up to 1, each with half of any covariance between them.
    """
    from scipy.special import stdtrit

    x, y = whole - whole.mean(), part - part.mean()
    share = x @ y / (x @ x)
    error = np.sqrt(((y - share * x) ** 2).sum() / (len(x) - 2) / (x @ x))
    margin = stdtrit(len(x) - 2, 0.975) * error
    return share, share - margin, share + margin


def _positive(task: Task, broods: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Return the broods that have all of these above zero, or raise `Skip` if they are too few."""
    known = broods.drop_nulls(names)
    kept = known.filter(pl.all_horizontal(pl.col(names) > 0))
    if len(kept) < (needed := task.settings.life_cycle.min_broods):
        raise Skip(f"it has {counted(len(kept), 'whole brood')} with {' and '.join(names)}, and needs {needed}")
    if left_out := {*known["brood_year"]} - {*kept["brood_year"]}:
        task.note(
            "warning",
            f"broods with no spawners, smolts or recruits ({spans(left_out)}) have no logarithm, and are left out of "
            "the life cycle's fits and shares. Where they were real failures, those are too hopeful.",
        )
    return kept


def _fit(task: Task, broods: pl.DataFrame, stock: str) -> SmoltCurve:
    """Fit the smolts on one kind of stock, and emit the fit and its curve."""
    kept, name = _positive(task, broods, stock, "smolts"), task.settings.life_cycle.curve
    amounts = kept[stock].to_numpy()
    if np.ptp(amounts) == 0:
        raise Skip(f"its {stock} are the same in every brood, so no curve can be fitted")
    fit = fit_curve(CURVES[name], amounts, kept["smolts"].to_numpy(), task.rng("smolts", stock))
    capacity = fit.alpha / fit.beta * np.exp(fit.curve.log_ceiling)
    for parameter, draws in {"productivity": fit.alpha, "capacity": capacity, "sigma": fit.sigma}.items():
        task.emit(tables.FITS, stock=stock, curve=name, parameter=parameter, broods=len(kept), **interval(draws))
    points = np.linspace(0, 1.1 * amounts.max(), CURVE_POINTS)
    task.emit(tables.CURVES, stock=stock, amount=points, **interval(fit.at(points), axis=0))
    return fit


def _emit_stages(task: Task, broods: pl.DataFrame, fit: SmoltCurve | None) -> None:
    """Emit each brood's smolts over the curve's, and its survival at sea over the usual."""
    broods = broods.drop_nulls("smolts")
    survival = broods["recruits_per_smolt"].to_numpy()
    sea = survival / np.exp(np.log(survival[survival > 0]).mean()) if (survival > 0).sum() > 1 else None
    river = None
    if fit:
        expected = np.median(fit.at(broods["spawners"].to_numpy()), axis=0)
        river = broods["smolts"].to_numpy() / np.where(expected > 0, expected, np.nan)
    if fit or sea is not None:
        task.emit(tables.STAGES, brood_year=broods["brood_year"], river=river, sea=sea)


def _emit_variation(task: Task, broods: pl.DataFrame, quantity: str, fit: SmoltCurve | None) -> None:
    """Emit the shares of ln R = ln(smolts) + ln(R / smolts), or of the same with R and smolts over the spawners."""
    is_per_spawner = quantity == "recruits_per_spawner"
    # A brood with more recruits than smolts has no survival.
    kept = _positive(
        task, broods.drop_nulls("recruits_per_smolt"), "smolts", "recruits", *(["spawners"] if is_per_spawner else [])
    )
    spawners, recruits = kept["spawners"].to_numpy(), kept["recruits"].to_numpy()
    parents = spawners if is_per_spawner else 1
    # Smolts that died in handling were lost in the river.
    smolts = recruits / kept["recruits_per_smolt"].to_numpy()
    whole = np.log(recruits / parents)
    if whole.std() < 1e-9:
        raise Skip(f"its {quantity} are the same in every brood")
    share, lower, upper = share_of_variance(np.log(smolts / parents), whole)
    of_spawners = None
    if fit and not is_per_spawner and (spawners > 0).all():
        of_spawners = share_of_variance(np.log(np.median(fit.at(spawners), axis=0)), whole)[0]
    task.emit(
        tables.VARIATION,
        quantity=quantity,
        river_share=share,
        river_lower=lower,
        river_upper=upper,
        sea_share=1 - share,
        sea_lower=1 - upper,
        sea_upper=1 - lower,
        spawner_share=of_spawners,
        log_sd=whole.std(ddof=1),
        broods=len(kept),
        first_brood_year=kept["brood_year"].min(),
        last_brood_year=kept["brood_year"].max(),
    )


def run(task: Task) -> None:
    """Emit a population's fits, its broods' fortunes and its shares. One without smolts is passed over."""
    settings, broods = task.settings, task.tables["core.life_cycle"]
    if not broods["smolts"].count():
        return
    broods = broods.filter(is_within(pl.col("brood_year"), settings.first_brood_year, settings.last_brood_year))
    fits = {}
    for stock in (stock for stock in STOCKS if stock == "spawners" or broods[stock].count()):
        with task.skipping(f"for a fit of smolts on {stock}, "):
            fits[stock] = _fit(task, broods, stock)
    _emit_stages(task, broods, fits.get("spawners"))
    for quantity in ("recruits", "recruits_per_spawner"):
        with task.skipping("for the shares of the river and the sea, "):
            _emit_variation(task, broods, quantity, fits.get("spawners"))


ANALYSIS = Analysis(
    name="life_cycle",
    title="Life cycle",
    reads=("core.life_cycle",),
    settings=("life_cycle", "first_brood_year", "last_brood_year"),
    returns=tables.TABLES,
    run=run,
    is_enabled=lambda settings: settings.life_cycle.enabled,
)
