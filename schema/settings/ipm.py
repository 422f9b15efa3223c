"""This module declares the settings of the integrated population model."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from broodyear.schema.inputs import AGE_COLUMNS
from broodyear.schema.settings.base import Distinct, Positive, Section, Year, check_order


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
    beta: Literal["flat"] | None = Field(default=None, examples=["flat"])
    """Set it to "flat" to make every beta above 0 equally likely, in place of the prior on `inverse_beta`. Escapement
    goals depend on this choice. It is for the Ricker curve only."""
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
    catch_rate: list[float] | None = Field(default=None, examples=[[0.4, 0.5]])
    """The usual share of the run that counted catches take, as [median, SD of the logit]. Unset: around the median of
    the years that have a count, with an SD of 1."""
    catch_rate_sd: Prior = {"lognormal": [0.6, 0.5]}
    """SD of the logit of that share, among the years."""

    @field_validator("catch_rate")
    @classmethod
    def _a_rate_and_an_sd(cls, prior: list[float] | None) -> list[float] | None:
        if prior is not None and (len(prior) != 2 or not 0 < prior[0] < 1 or prior[1] <= 0):
            raise ValueError("give two numbers: a median between 0 and 1, and an SD above 0")
        return prior

    @model_validator(mode="after")
    def _one_prior_on_beta(self) -> Self:
        if self.beta and self.inverse_beta:
            raise ValueError("beta and inverse_beta are priors on the same parameter, so leave out one of them")
        return self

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
    catch_sd: Annotated[float, Field(ge=0, le=1)] = 0.1
    """SD of the error in the log of a year's catch, where neither its standard_error nor the population's
    harvest_error is given. Under 0.01 counts as 0.01."""
    draws: Annotated[int, Field(ge=400, le=40_000, multiple_of=4)] = 4000
    """Posterior draws to keep, over four chains."""
    priors: IpmPriors = IpmPriors()

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        check_order(self, "first_year", "last_year")
        return self

    @model_validator(mode="after")
    def _flat_beta_is_for_ricker(self) -> Self:
        if self.priors.beta == "flat" and self.curve != "ricker":
            raise ValueError(
                'priors.beta = "flat" is for the Ricker curve. With Beverton-Holt it would drive productivity up '
                "wherever the data can't bound it. Remove it, or give priors.inverse_beta"
            )
        return self


def _among(*families: str, is_signed: bool = False) -> Any:
    """Return the type of a setting that holds a prior of the joint model, from one of these families."""

    def check(prior: Any) -> Any:
        if not isinstance(prior, dict) or len(prior) != 1 or not prior.keys() <= set(families):
            raise ValueError("write " + " or ".join(f"{{ {name} = [{FAMILIES[name]}] }}" for name in families))
        return prior

    def possible(prior: dict[str, list[float]]) -> dict[str, list[float]]:
        [(family, numbers)] = prior.items()
        if family == "flat_top" and (len(numbers) != 3 or numbers[1] <= 0 or not 2 <= numbers[2] <= 100):
            raise ValueError("give three numbers: a centre, a half-width above 0, and a power from 2 to 100")
        if family == "normal" and is_signed and (len(numbers) != 2 or numbers[1] <= 0):
            raise ValueError("give two numbers: a mean, and an SD above 0")
        if family == "flat_top" and not is_signed and numbers[0] < 0:
            raise ValueError("give a centre of 0 or more")
        return prior if is_signed or family == "flat_top" else _possible(prior)

    return BeforeValidator(check), AfterValidator(possible)


FAMILIES = {"normal": "mean, SD", "lognormal": "median, SD of the logarithm", "flat_top": "centre, half-width, power"}
SdPrior = Annotated[dict[str, list[float]], *_among(*FAMILIES)]
SignedPrior = Annotated[dict[str, list[float]], *_among("normal", "flat_top", is_signed=True)]
FishPrior = Annotated[dict[str, list[float]], *_among("lognormal")]


class JointPriors(Section):
    """The joint model's priors. They are written as in [ipm.priors], or as { flat_top = [centre, half-width, power] },
    whose density is exp(-|(x - centre) / half-width|^power). A prior on an SD is cut off at 0."""

    log_productivity_mean: SignedPrior | None = Field(default=None, examples=[{"normal": [1, 1]}])
    """Mean over the populations of log recruits, or smolts, per spawner at low abundance. Unset: normal with a mean
    of ln 2 and an SD of 1, as in [ipm.priors]. For smolts, both are 5."""
    log_max_recruits_mean: SignedPrior | None = Field(default=None, examples=[{"normal": [0, 10]}])
    """Mean of the log of the most recruits, or smolts, per unit of habitat. Unset: normal around the 80th percentile
    of those observed, with twice their SD."""
    population_sd: SdPrior = {"normal": [0.0, 3.0]}
    """SD of each of those two among the populations."""
    year_sd: SdPrior = {"normal": [0.0, 3.0]}
    """SD of each year's new shared effect."""
    autocorrelation: SignedPrior = {"flat_top": [0.0, 0.85, 30.0]}
    """Of the shared effects."""
    process_sd: SdPrior = {"normal": [0.0, 3.0]}
    """SD of a population's own error in a brood's recruits, smolts or survival."""
    maturation_sd: SdPrior = {"normal": [0.0, 3.0]}
    """SD of the log ratio of an age to the commonest one, among populations and among broods."""
    observation_sd: SdPrior = {"flat_top": [0.0, 1.0, 2.0]}
    """SD of the error in log counts of spawners, and in those of smolts, where no standard error is given."""
    covariate_effect_sd: Positive | None = Field(default=None, examples=[0.001])
    """As in [ipm.priors]."""
    initial_spawners: FishPrior | None = Field(default=None, examples=[{"lognormal": [1000, 2]}])
    """Spawners in a year, for the first years, whose parents are not modelled. Unset: lognormal around the
    population's geometric mean, with an SD of 2."""
    initial_smolts: FishPrior | None = Field(default=None, examples=[{"lognormal": [100000, 2]}])
    """Likewise for smolts. Unset: around those spawners times the group's smolts per spawner."""


class JointIpm(Section):
    """Many populations in one integrated model, in which they share good and bad years and learn from each other. Its
    PVA follows [pva] and the scenarios."""

    enabled: bool = False
    """Whether it runs. A group takes from seconds to minutes."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie", "Clackamas"]])
    """Populations to fit. Unset: all."""
    group_by: Literal["esu", "stratum", "species"] = "esu"
    """The column of `populations` whose values are the groups. Species are always kept apart."""
    groups: dict[str, Distinct[str]] = Field(default={}, examples=[{"Cascades": ["McKenzie", "Clackamas"]}])
    """Groups of your own, each with its populations, in place of `group_by`."""
    curve: Literal["beverton_holt", "ricker", "hockey_stick"] = "beverton_holt"
    """The stock-recruit curve: "beverton_holt", "ricker" or "hockey_stick"."""
    covariates: Distinct[str] | None = Field(default=None, examples=[["spring_flow"]])
    """Covariates of recruits, or of smolts, by brood year. Each has one effect for the whole group. Unset: none."""
    smolt_age: Annotated[int, Field(ge=1, le=6)] | None = Field(default=None, examples=[2])
    """Years from spawning to outmigration. Setting it adds the smolt stage, which needs `smolts`. Unset: none."""
    survival_covariates: Distinct[str] | None = Field(default=None, examples=[["pdo"]])
    """Covariates of the survival from smolt to adult, by brood year. Unset: none."""
    first_year: Year | None = Field(default=None, examples=[1980])
    """First return year to fit. Unset: each population's first with a count."""
    last_year: Year | None = Field(default=None, examples=[2017])
    """Last return year to fit. Unset: each population's last with a count."""
    first_age_harvested: Annotated[int, Field(ge=1, le=9)] | None = Field(default=None, examples=[4])
    """Younger fish escape harvest and are not taken for broodstock. Unset: all ages are taken."""
    age_sample_size: Positive = 100.0
    """As in [ipm]."""
    origin_sample_size: Positive = 100.0
    """Effective number of fish behind a year's share of hatchery fish, where the sample is not given."""
    broodstock_sd: Annotated[float, Field(ge=0.01, le=1)] = 0.05
    """SD of the error in the log of the broodstock taken."""
    catch_sd: Annotated[float, Field(ge=0, le=1)] = 0.1
    """As in [ipm], but only for the catch of a year with no count."""
    draws: Annotated[int, Field(ge=400, le=40_000, multiple_of=4)] = 4000
    """Posterior draws to keep, over four chains."""
    runs_per_draw: Annotated[int, Field(ge=1, le=100)] = 10
    """Futures of the whole group for each of `pva.draws`. It stands in for `pva.runs_per_draw`."""
    quasi_extinction_rule: Literal["each_year", "mean"] = "each_year"
    """Whether "each_year" of `pva.quasi_extinction_years` must be under the threshold, or their "mean"."""
    priors: JointPriors = JointPriors()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_order(self, "first_year", "last_year")
        if not self.smolt_age and (self.survival_covariates or self.priors.initial_smolts):
            raise ValueError("survival_covariates and priors.initial_smolts need the smolt stage: set smolt_age")
        if self.groups and (self.populations or self.group_by != "esu"):
            raise ValueError("groups names the populations and their groups, so leave out populations and group_by")
        named = [name for members in self.groups.values() for name in members]
        if twice := {name for name in named if named.count(name) > 1}:
            raise ValueError(f'"{min(twice)}" is in two groups. A population can be in only one')
        return self


class IpmSections(Section):
    """The sections of broodyear.toml for the integrated population models."""

    ipm: Ipm = Ipm()
    joint_ipm: JointIpm = JointIpm()
