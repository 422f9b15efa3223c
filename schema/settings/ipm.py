"""Settings of the integrated population model."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ..inputs import AGE_COLUMNS
from .base import Distinct, Positive, Section, Year, check_order


def _one_distribution(prior: Any) -> Any:
    if not isinstance(prior, dict) or list(prior) not in (["normal"], ["lognormal"]):
        raise ValueError("write { normal = [mean, SD] } or { lognormal = [median, SD of the logarithm] }")
    return prior


def _possible(prior: dict[str, list[float]]) -> dict[str, list[float]]:
    [(family, numbers)] = prior.items()
    if len(numbers) != 2 or numbers[1] <= 0 or numbers[0] < 0 or (family == "lognormal" and numbers[0] == 0):
        centre = "a mean of 0 or more" if family == "normal" else "a median above 0"
        raise ValueError(f"give two numbers: {centre}, and an SD above 0")
    return prior


Prior = Annotated[dict[str, list[float]], BeforeValidator(_one_distribution), AfterValidator(_possible)]


class IpmPriors(Section):
    """The integrated model's priors. Most are written { normal = [mean, SD] }, which is cut off at 0, or
    { lognormal = [median, SD of the logarithm] }."""

    productivity: Prior = {"lognormal": [2.0, 1.0]}
    """Recruits per spawner at low abundance and median covariates."""
    inverse_beta: Prior | None = Field(default=None, examples=[{"normal": [0, 30000]}])
    """1 / beta, in spawners: those at the Ricker curve's peak, or at half of the Beverton-Holt curve's limit. Unset:
    lognormal around the largest number of effective spawners, with an SD of 1.5."""
    covariate_effect_sd: Positive | None = Field(default=None, examples=[0.001])
    """SD of the normal prior, around 0, on the change in log productivity per unit of a covariate. Unset: 0.5 per
    standard deviation of that covariate."""
    process_sd: Prior = {"lognormal": [0.6, 0.5]}
    """SD of each brood's new process error."""
    observation_sd: Prior = {"normal": [0.0, 0.3]}
    """SD of the error in log counts of natural spawners."""
    autocorrelation: Annotated[list[Positive], Field(min_length=2, max_length=2)] = [2.0, 2.0]
    """The two shapes of a beta distribution stretched over -1 to 1. [1, 1] is uniform."""
    maturation: dict[str, Positive] = Field(default={}, examples=[{"age_3": 2, "age_4": 20}])
    """Dirichlet weights on the mean share of a brood that returns at each age. An age that is left out has 1."""
    maturation_precision: Prior = {"lognormal": [20.0, 0.75]}
    """How closely each brood's shares follow that mean."""
    initial_recruits: Prior | None = Field(default=None, examples=[{"lognormal": [13000, 1]}])
    """Recruits of each brood that was spawned before the first year. Unset: lognormal around the geometric mean of
    the first runs, with an SD of 1."""

    @field_validator("maturation")
    @classmethod
    def _known_ages(cls, weights: dict[str, float]) -> dict[str, float]:
        if unknown := weights.keys() - set(AGE_COLUMNS):
            raise ValueError(f'"{min(unknown)}" is not an age. Write {AGE_COLUMNS[0]} to {AGE_COLUMNS[-1]}')
        return weights


class Ipm(Section):
    """The integrated population model, which allows for error in counts and ages. Its PVA follows [pva] and the
    scenarios."""

    enabled: bool = False
    """Whether it runs. Each fit takes some seconds."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations to fit. Unset: all."""
    curve: Literal["ricker", "beverton_holt"] = "ricker"
    """The stock-recruit curve: "ricker" or "beverton_holt"."""
    covariates: Distinct[str] | None = Field(default=None, examples=[["spring_flow", "pdo"]])
    """Covariates that enter the main fit together. The forecast and the PVA come from that fit. Unset: none."""
    compare: Distinct[str] | None = Field(default=None, examples=[["flow_*"]])
    """Covariates to fit one at a time, and to compare with the fit that has none. `*` matches any run of
    characters."""
    first_year: Year | None = Field(default=None, examples=[1999])
    """First return year to fit. Unset: the first with natural spawners."""
    last_year: Year | None = Field(default=None, examples=[2017])
    """Last return year to fit. Unset: the last with a count of natural spawners."""
    age_sample_size: Positive = 100.0
    """Effective number of fish behind a year's age proportions, where neither that year's sample_size nor the
    population's age_sample_size is given."""
    draws: Annotated[int, Field(ge=400, le=40_000, multiple_of=4)] = 4000
    """Posterior draws to keep, over four chains."""
    priors: IpmPriors = IpmPriors()

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_year", "last_year")
        return self


class IpmSections(Section):
    """The sections of broodyear.toml for the integrated population model."""

    ipm: Ipm = Ipm()
