"""This module declares the settings of the viability assessment."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from broodyear.schema.settings.base import Distinct, Fraction, Horizon, Positive, Rrs, Runs, Section, Year

Threshold = Annotated[float, Field(gt=1, le=1e6)]
Fish = Annotated[float, Field(ge=1, le=1e9)]
FishOrZero = Annotated[float, Field(ge=0, le=1e9)]
Trend = Annotated[float, Field(ge=-0.2, le=0.2)]
Covariate = Annotated[float, Field(ge=-1e15, le=1e15)]


def _check_unused(section: Section, prefix: str, is_used: bool, needed: str) -> None:
    """Refuse a setting that would silently do nothing."""
    for name, field in type(section).model_fields.items():
        if name.startswith(prefix) and not is_used and getattr(section, name) != field.default:
            raise ValueError(f"{name} does nothing without {needed}. Set that too, or remove it")


class SpawnerLimits(Section):
    """Raises doubtful low counts for this assessment alone, as the report does for Clatskanie fall Chinook."""

    min_spawners: Fish | None = Field(default=None, examples=[50])
    """A year with fewer spawners of both origins is taken to have had this many. Unset: there is no floor."""
    max_recruits_per_spawner: Annotated[float, Field(ge=5, le=1e6)] | None = Field(default=None, examples=[50])
    """A brood's spawners are raised until it has no more preharvest recruits each than this. Unset: there is no cap."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that they apply to. Unset: all."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        has_limit = self.min_spawners is not None or self.max_recruits_per_spawner is not None
        _check_unused(self, "populations", has_limit, "min_spawners or max_recruits_per_spawner")
        return self


class Viability(Section):
    """What the parts of the viability assessment (McElhany and others, 2007) share."""

    rrs: Rrs = 1.0
    """Relative reproductive success of hatchery spawners in this assessment. The top-level `rrs` does not apply."""
    min_broods: Annotated[int, Field(ge=5)] = 5
    """With fewer usable broods there is no recruitment fit and no MeanRS estimate."""
    max_productivity: Annotated[float, Field(ge=1, le=1000)] = 30.0
    """Upper bound on a fitted curve's productivity, in recruits per spawner."""
    max_capacity_ratio: Annotated[float, Field(ge=1, le=1000)] = 10.0
    """Upper bound on a fitted curve's capacity, as a multiple of the largest observed recruits."""
    variability: Literal["species", "generic", "project"] = "species"
    """Recruitment variance and autocorrelation for viability curves and PopCycle: the report's for the "species",
    its "generic" ones for all species, or the mean over this "project"'s populations of the species."""
    start_from: Literal["effective", "natural", "equilibrium"] = "effective"
    """Where CAPM and PopCycle start: the last years' "effective" or "natural" spawners, or as the report has it the
    curve's "equilibrium", whatever has been counted lately."""
    critical_risk_threshold: Threshold | None = Field(default=None, examples=[150])
    """For populations that have neither their own nor a species and size_category. Unset: they are not projected."""
    limits: SpawnerLimits = SpawnerLimits()


class Part(Section):
    enabled: bool = False
    """Whether it runs."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that it runs for. Unset: all."""


class SummaryStatistics(Part):
    """Geometric means, trend and lambda, for all years and for recent ones."""

    enabled: bool = True
    """Whether they are worked out."""
    recent_first_year: Year = 1990
    """First year of the period `recent`."""
    preharvest_lambda: Literal["run", "spawners"] = "run"
    """Whether preharvest lambda starts from the growth of the "run" before harvest, as in the report, or of the
    natural "spawners"."""


class StatusTables(Part):
    """Five-year geometric means and 15-year trends, as in NOAA's status reviews."""

    enabled: bool = True
    """Whether they are worked out."""
    last_year: Year | None = Field(default=None, examples=[2019])
    """Year in which the last five-year period ends. Unset: periods end in years such as 2014 and 2019."""


class RecruitmentFits(Part):
    """Six recruitment curves by maximum likelihood, and MeanRS, with intervals, AIC and AICc."""

    bootstrap_samples: Annotated[int, Field(ge=200, le=100_000)] = 10_000
    """Resamples of the broods for the intervals of MeanRS."""


class ViabilityCurves(Part):
    """Viability curves, and the probability that each population lies above them."""

    runs: Annotated[int, Field(ge=500, le=100_000)] = 4000
    """Trajectories for each pair of productivity and abundance that is tried."""
    failure_share: Fraction = 1.0
    """A brood leaves no recruits under this share of the critical risk threshold."""
    cloud_draws: Annotated[int, Field(ge=100, le=20_000)] = 1000
    """Data sets simulated with measurement error."""
    adds_recruitment_error: bool = True
    """Whether each of them also has its own runs of good and bad years, so that a short series has a wide cloud. With
    false the cloud is of measurement error alone, as the report's is."""
    resamples_broods: bool = False
    """Whether each of them resamples its broods instead, which takes years to be independent."""


class Capm(Part):
    """The Conservation Assessment and Planning Model: risk for each bootstrap fit of three recruitment curves."""

    curves: Distinct[Literal["beverton_holt", "ski", "crowbar"]] = ["beverton_holt", "ski", "crowbar"]
    """Curves to fit and project."""
    min_broods: Annotated[int, Field(ge=6)] = 10
    """A population with fewer usable broods is skipped. Resamples of a few broods understate the variance."""
    bootstrap_samples: Annotated[int, Field(ge=20, le=10_000)] = 300
    """Resamples of the broods. Each gives one parameter set for each curve."""
    runs_per_draw: Runs = 500
    """Trajectories for each parameter set."""
    horizon: Horizon = 100
    """Years to project. Persistence categories are defined for 100 only."""
    failure_share: Fraction = 0.2
    """A brood leaves no recruits under this share of the critical risk threshold."""
    carries_autocorrelation: bool = True
    """Whether good and bad years come in runs, in the fits and in their projections. With false they are independent,
    as the report's are once its index is allowed for."""
    future_like_broods_since: Year | None = Field(default=None, examples=[1977])
    """Future broods do as well as those from this year on. The report's are like those since 1977. Unset: as all do."""
    production_trend: Trend = 0.0
    """Proportional change in recruits each year. -0.00223 is a fall of 20% in 100 years."""
    index: str | None = Field(default=None, examples=["snow_depth"])
    """Covariate whose yearly values make the environmental index. Unset: there is no index."""
    index_lag: Literal["best"] | Annotated[int, Field(ge=-10, le=10)] = 0
    """A brood meets the index of this many years after its own. "best" takes the best fitting of -2 to 2."""
    index_smoothing: Annotated[int, Field(ge=1, le=31)] = 7
    """Years in the index's centred moving average: an odd number, and 1 for none."""
    index_future_mean: Covariate | None = Field(default=None, examples=[405.0])
    """Mean of the covariate as the projection starts, in its own units. Unset: its mean over its last 30 years."""
    index_future_trend: Covariate = 0.0
    """Change in that mean each year, in the same units."""

    @field_validator("index_smoothing")
    @classmethod
    def _odd(cls, years: int) -> int:
        if years % 2 == 0:
            raise ValueError("a centred average needs an odd number of years")
        return years

    @model_validator(mode="after")
    def _has_index(self) -> Self:
        _check_unused(self, "index_", self.index is not None, "index")
        return self


class PopcycleScenario(Section):
    """PopCycle's own parameters, under a name of your choice. They meet the conditions of the [scenarios] entry of that
    name, or else the baseline's. `baseline` always runs, with the report's parameters unless you set others."""

    curve: Literal["hockey_stick", "beverton_holt", "ricker"] = "hockey_stick"
    """Recruitment curve."""
    productivity: Annotated[float, Field(gt=0, le=1000)] | None = Field(default=None, examples=[3.0])
    """Preharvest recruits per spawner at low abundance. Unset: MeanRS's for the hockey stick, or else the fit's."""
    equilibrium_abundance: Fish | None = Field(default=None, examples=[2000])
    """Equilibrium without losses. Unset: median preharvest recruits for the hockey stick, or else the fit's."""
    initial_spawners: Fish | None = Field(default=None, examples=[500])
    """Spawners in each year before the first. Unset: as `viability.start_from` says."""
    variance: Annotated[float, Field(ge=0, le=25)] | None = Field(default=None, examples=[0.6])
    """Variance of log recruits. Unset: as `viability.variability` says."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | None = Field(default=None, examples=[0.3])
    """Its lag-1 correlation. Unset: likewise."""
    depensation_threshold: FishOrZero | None = Field(default=None, examples=[150])
    """Spawners at which depensation leaves 95% of recruits; 0 for none. Unset: the critical risk threshold."""
    failure_threshold: FishOrZero = 50.0
    """Spawners under which a brood leaves no recruits."""
    production_trend: Trend = -0.00223
    """Proportional change in recruits each year. The default is a fall of 20% in 100 years."""
    improvement_percent: Annotated[float, Field(gt=-100, le=10_000)] = 0.0
    """Raises recruits at every number of spawners. 50 is half as many again."""
    harvest_rate: Fraction | None = Field(default=None, examples=[0.1])
    """Harvest rate on natural fish. Unset: the shared scenario's."""
    hatchery_releases: Annotated[float, Field(ge=0, le=1e10)] = 0.0
    """Juveniles released each year."""
    hatchery_survival: Annotated[Positive, Field(le=1)] | None = Field(default=None, examples=[0.005])
    """Their survival from release to adult, before harvest. Releases need it."""
    hatchery_harvest_rate: Fraction = 0.0
    """Harvest rate on hatchery adults."""
    hatchery_spawning_share: Fraction = 1.0
    """Share of the hatchery escapement that spawns in the wild."""
    hatchery_rrs: Rrs = 1.0
    """Relative reproductive success of those that do."""
    populations: Distinct[str] | None = Field(default=None, examples=[["McKenzie"]])
    """Populations that the scenario is run for. Unset: all that PopCycle runs for."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.depensation_threshold and self.depensation_threshold <= 1:
            raise ValueError("depensation_threshold is a number of spawners: give more than 1, or 0 for none")
        if self.hatchery_releases and self.hatchery_survival is None:
            raise ValueError("hatchery_releases needs hatchery_survival")
        if "hatchery_releases" not in self.model_fields_set:
            _check_unused(self, "hatchery_", False, "hatchery_releases")
        return self


class Popcycle(Part):
    """PopCycle: risk from one set of parameters, against the critical risk and quasi-extinction thresholds."""

    runs: Annotated[int, Field(ge=100, le=1_000_000)] = 20_000
    """Trajectories for each scenario."""
    horizon: Horizon = 100
    """Years to project. Persistence categories are defined for 100 only."""
    quasi_extinction_threshold: FishOrZero = 50.0
    """A generation whose mean natural spawners are under this is quasi-extinct."""
    sample_trajectories: Annotated[int, Field(ge=0, le=1000)] = 5
    """Trajectories to store whole, for each scenario."""
    scenarios: Annotated[dict[str, PopcycleScenario], Field(min_length=1)] = {"baseline": PopcycleScenario()}

    @model_validator(mode="after")
    def _scenarios_can_run(self) -> Self:
        for name, scenario in self.scenarios.items():
            left_out = [p for p in scenario.populations or () if self.populations and p not in self.populations]
            if left_out:
                raise ValueError(f'scenario {name} names "{left_out[0]}", which is not in popcycle.populations')
        return self


class Scores(Part):
    """Persistence scores of populations, strata and ESUs, from the evidence and from expert ratings."""

    draws: Annotated[int, Field(ge=1000, le=1_000_000)] = 10_000
    """Monte Carlo draws for an overall score's diamond."""
    weight_shape: Annotated[int, Field(ge=1, le=1_000_000)] = 50
    """Size of the multinomial sample that scatters the attributes' weights. Larger is more certain."""
    habitat_shift_limits: Annotated[list[Fraction], Field(min_length=4, max_length=4)] | None = Field(
        default=None, examples=[[0.05, 0.1, 0.2, 0.4]]
    )
    """The shifts in habitat at which scores of 3, 2, 1 and 0 begin. The report prints none. Unset: it is not scored."""

    @field_validator("habitat_shift_limits")
    @classmethod
    def _rising(cls, limits: list[float] | None) -> list[float] | None:
        if limits is not None and limits != sorted(set(limits)):
            raise ValueError("give four shares, each above the one before")
        return limits


class ViabilitySections(Section):
    """The sections of broodyear.toml for the viability assessment."""

    viability: Viability = Viability()
    summary_statistics: SummaryStatistics = SummaryStatistics()
    status_tables: StatusTables = StatusTables()
    recruitment_fits: RecruitmentFits = RecruitmentFits()
    viability_curves: ViabilityCurves = ViabilityCurves()
    capm: Capm = Capm()
    popcycle: Popcycle = Popcycle()
    scores: Scores = Scores()
