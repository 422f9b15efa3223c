"""This module declares the settings of the predator and killer whale analyses."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from broodyear.schema.settings.base import Distinct, Horizon, NonNegative, Positive, Runs, Section, Year, check_order

PredatorModel = Literal["density_dependent", "density_independent", "beverton_holt"]
PosteriorDraws = Annotated[int, Field(ge=400, le=100_000, multiple_of=4)]
NO_SALMON = "no_salmon"
# Ends the name of a predator model that was fitted again without its change in growth.
NO_CHANGE = "_no_change"


class Predator(Section):
    """The predator model of Lindley and Mohr (2003): how a predator's abundance changes a run's risk."""

    enabled: bool = False
    """Whether it runs. It needs `covariate`, or else `assumed_abundance` and `alpha_prior_mean`."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that it is run for. Unset: all."""
    models: Distinct[PredatorModel] = ["density_dependent", "density_independent"]
    """Models to fit: "density_dependent" (Ricker), "density_independent" or "beverton_holt"."""
    first_year: Year | None = Field(default=None, examples=[1970])
    """First year of spawners to use. Unset: the first with data."""
    last_year: Year | None = Field(default=None, examples=[1996])
    """Last year of spawners to use. Projections start after it. Unset: the last with data."""
    change_year: Year | None = Field(default=None, examples=[1989])
    """First brood year with a changed growth rate, which projections keep. Unset: no change."""
    refit_without_change: bool = False
    """Whether each model is also fitted with no change, under a name such as density_dependent_no_change."""
    ages: list[Annotated[int, Field(ge=1, le=9)]] | None = Field(default=None, examples=[[3, 4]])
    """The two ages at which fish return, the younger first. Unset: the two commonest in the age data."""
    younger_share: Annotated[float, Field(gt=0, le=1)] | None = Field(default=None, examples=[0.89])
    """Share of a brood that returns at the younger age. Unset: as in the age data."""
    covariate: str | None = Field(default=None, examples=["striped_bass"])
    """Covariate that holds the predator's abundance, or an index of it. Unset: there is no series."""
    lag: Annotated[int, Field(ge=0, le=9)] = 1
    """Years after the brood year in which the predator meets the brood."""
    assumed_abundance: NonNegative | None = Field(default=None, examples=[700_000])
    """Without a covariate, the predator's abundance in every past year."""
    alpha_prior_mean: Positive | None = Field(default=None, examples=[1.86e-7])
    """Mean of an exponential prior on alpha, the mortality per predator. Unset: flat, which needs a covariate."""
    levels: dict[str, float] = Field(default={}, examples=[{"present": 700_000, "stocked": 3_000_000}])
    """Scenarios, each a name and a constant predator abundance. Unset: `present`, the latest, and `no_predator`."""
    baseline: str | None = Field(default=None, examples=["present"])
    """Level against which added risk is measured. Unset: the first."""
    horizon: Horizon = 100
    """Years to project."""
    draws: PosteriorDraws = 4000
    """Posterior draws to keep, over four chains. All are projected."""
    runs_per_draw: Runs = 250
    """Trajectories for each draw. Too few widen the interval of the added risk."""
    quasi_extinction_threshold: NonNegative = 200.0
    """Spawners under which a year counts towards quasi-extinction."""
    quasi_extinction_years: Annotated[int, Field(ge=1, le=100)] = 3
    """Such years in a row that make quasi-extinction."""
    recovery_threshold: Positive = 20_000.0
    """Spawners over which the run has recovered."""
    recovery_years: Annotated[int, Field(ge=1, le=100)] = 1
    """Projected years in a row over that threshold that make recovery."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_order(self, "first_year", "last_year")
        if self.ages is not None and (len(self.ages) != 2 or self.ages[0] >= self.ages[1]):
            raise ValueError("ages must be two ages, the younger first, as in [3, 4]")
        if self.covariate is not None and self.assumed_abundance is not None:
            raise ValueError("covariate and assumed_abundance both give the predator's abundance: keep one")
        if self.enabled and self.covariate is None and None in (self.assumed_abundance, self.alpha_prior_mean):
            raise ValueError(
                "name the covariate that holds the predator's abundance. Without one, give both assumed_abundance "
                "and alpha_prior_mean"
            )
        if self.refit_without_change and self.change_year is None:
            raise ValueError("refit_without_change needs a change_year to leave out")
        if self.recovery_years > self.horizon:
            raise ValueError(f"recovery_years ({self.recovery_years}) can't be met within horizon ({self.horizon})")
        if self.baseline is not None and self.baseline not in self.levels:
            raise ValueError(f'baseline "{self.baseline}" is not one of levels. Add it there, or name another')
        return self


class WhaleScenario(Section):
    """A future for the whales' salmon, under a name of your choice.

    Without any there are four: present_cv5, present_cv20, plus20_cv5 and plus20_cv20. no_salmon always runs.
    """

    salmon_multiplier: Positive = 1.0
    """The index's mean, as a multiple of its present level. 1.2 is 20% more salmon."""
    cv: Annotated[float, Field(ge=0, le=0.5)] = 0.2
    """The index's coefficient of variation between years."""


class WhalePopulation(Section):
    """What differs for one whale population, under its name in the column whale_population.

    A setting that is left out here is as under [whales].
    """

    first_year: Year | None = Field(default=None, examples=[1985])
    """First year to fit."""
    last_year: Year | None = Field(default=None, examples=[2010])
    """Last year to fit."""
    start_year: Year | None = Field(default=None, examples=[2011])
    """Year whose living whales start the projections."""
    offset_pods: list[str] | None = Field(default=None, examples=[["L"]])
    """Pods that share an offset in survival from the rest."""
    target_whales: Annotated[int, Field(ge=1)] | None = Field(default=None, examples=[95])
    """A size for this population to reach."""
    target_year: Year | None = Field(default=None, examples=[2020])
    """Year by which to reach it."""


class Whales(Section):
    """Survival, fecundity and projections of killer whales, with and without salmon."""

    enabled: bool = False
    """Whether it runs. It needs the input table whales."""
    first_year: Year | None = Field(default=None, examples=[1979])
    """First year to fit. Every birth and death must be known from then on. Unset: the year of the first death."""
    last_year: Year | None = Field(default=None, examples=[2010])
    """Last year to fit. Survival needs the records of the next. Unset: the year before the last birth or death."""
    offset_pods: list[str] = Field(default=[], examples=[["L"]])
    """Pods that share an offset in survival from the rest."""
    births: Literal["surviving", "all"] = "surviving"
    """Calves that count as births: those "surviving" their birth year, or "all", which overstates growth."""
    fecundity_degree: Annotated[int, Field(ge=1, le=4)] = 2
    """Degree of the polynomial in age for fecundity."""
    covariate: str | None = Field(default=None, examples=["chinook_index"])
    """Covariate that is the salmon index, after fishing. Without it or `populations`, salmon are left out."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie", "Clackamas"]])
    """Salmon populations whose runs, less harvest, add up to the index. Their harvest is then the catch."""
    compared_covariates: Distinct[str] | None = Field(default=None, examples=[["fall_chinook", "chum"]])
    """Other salmon indices to compare with that one, on the years that all have. They bear on no other result."""
    catch_covariate: str | None = Field(default=None, examples=["chinook_catch"])
    """Covariate that is the catch, in the index's units, for growth without fishing."""
    harvest_rate: Annotated[float, Field(gt=0, lt=1)] | None = Field(default=None, examples=[0.2])
    """Without a catch series, the share of the whole run that fishing took in every year."""
    start_year: Year | None = Field(default=None, examples=[2011])
    """Year whose living whales start the projections. Unset: the year after last_year."""
    horizon: Annotated[int, Field(ge=1, le=200)] = 50
    """Years to project."""
    draws: PosteriorDraws = 4000
    """Posterior draws to keep, over four chains. All are projected."""
    runs_per_draw: Runs = 10
    """Trajectories for each draw."""
    female_share: Annotated[float, Field(ge=0.1, le=0.9)] | None = Field(default=None, examples=[0.5])
    """Mean share of females at birth. Unset: estimated from the calves of known sex in the fitted years."""
    female_share_sd: Annotated[float, Field(ge=0, lt=0.3)] | None = Field(default=None, examples=[0.02])
    """Standard deviation of that share, for its uncertainty. Unset: as the number of those calves gives."""
    mates: Literal["any_pod", "other_pod"] = "any_pod"
    """Where a male of 10 or older must have lived, the year before, for a female to calve."""
    present_salmon: Positive | None = Field(default=None, examples=[1200])
    """The present level of the index, which scenarios multiply. Unset: its mean over the fitted years."""
    salmon_autocorrelation: Annotated[float, Field(gt=-1, le=1)] | None = Field(default=None, examples=[0.7])
    """Lag-1 autocorrelation of future salmon. 1 is a random walk. Unset: that of the detrended index."""
    target_whales: Annotated[int, Field(ge=1)] | None = Field(default=None, examples=[95])
    """A size for the whole population to reach. Unset: none."""
    target_year: Year | None = Field(default=None, examples=[2020])
    """Year by which to reach it. Unset: the last one projected."""
    recovery_growth: Annotated[float, Field(ge=0, le=0.2)] = 0.023
    """Mean yearly growth that downlisting and delisting need. 0.023 is 2.3%."""
    downlisting_years: Annotated[int, Field(ge=1, le=200)] = 14
    """Years over which that growth must hold for downlisting."""
    delisting_years: Annotated[int, Field(ge=1, le=200)] = 28
    """Years over which it must hold for delisting."""
    scenarios: dict[str, WhaleScenario] = {}
    by_population: dict[str, WhalePopulation] = {}

    def of_population(self, name: str | None) -> Self:
        """Return these settings, with any that one whale population has of its own in their place."""
        if name not in self.by_population:
            return self
        return self.model_copy(update=self.by_population[name].model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_order(self, "first_year", "last_year")
        if self.covariate is not None and self.populations is not None:
            raise ValueError("covariate and populations both give the salmon index: keep one")
        if self.catch_covariate is not None and self.harvest_rate is not None:
            raise ValueError("catch_covariate and harvest_rate both give the catch: keep one")
        if self.covariate is None and self.populations is None:
            for name in ("catch_covariate", "harvest_rate", "present_salmon", "scenarios"):
                if getattr(self, name):
                    raise ValueError(f"{name} needs a salmon index. Set covariate or populations")
        if self.target_year is not None and self.target_whales is None:
            raise ValueError("target_year needs target_whales")
        if NO_SALMON in self.scenarios:
            raise ValueError(f"the scenario {NO_SALMON} always runs, and has no settings. Choose another name")
        if NO_SALMON in (self.compared_covariates or ()):
            raise ValueError(f"{NO_SALMON} is always compared, and names no covariate. Remove it, or rename that one")
        for name in self.by_population:
            own = self.of_population(name)
            if own.first_year is not None and own.last_year is not None and own.first_year > own.last_year:
                raise ValueError(f"for {name}, first_year ({own.first_year}) is after last_year ({own.last_year})")
            if own.target_year is not None and own.target_whales is None:
                raise ValueError(f"for {name}, target_year needs target_whales")
        return self


class PreySections(Section):
    """The sections of broodyear.toml for the predator and killer whale analyses."""

    predator: Predator = Predator()
    whales: Whales = Whales()
