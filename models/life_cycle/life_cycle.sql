model(
    name core.life_cycle,
    kind full,
    description 'Each brood from its spawners and their eggs to its smolts and its recruits, for populations that have smolts or eggs. What is not yet whole is NULL',
    grain(population, brood_year)
)
;

with
    smolts as (select * rename(year as brood_year) from steps.smolt_totals where basis = 'brood'),
    broods as (
        select population, brood_year
        from core.smolts
        where brood_year is not null
        union
        select population, year
        from core.spawners
        where
            population in (
                select population
                from core.smolts
                union
                select population
                from core.eggs
            )
    ),
    joined as (
        select
            broods.*,
            parents.total_spawners as spawners,
            females,
            eggs,
            eggs_standard_error,
            smolts,
            smolts.standard_error as smolt_error,
            coalesce(smolts.coverage, 0) as smolt_coverage,
            smolts - deaths as smolts_to_sea,
            case when recruits.coverage >= @min_brood_coverage::double - 1e-12 then recruits end as whole_recruits,
            case when whole_recruits is not null then recruits.standard_error end as recruit_error,
            coalesce(
                parents.standard_error,
                nullif(parents.total_spawners * sqrt(list_sum([cv * cv, common_cv * common_cv])), 0)
            ) as spawner_error,
            smolts / nullif(parents.total_spawners, 0) as per_spawner,
            case
                when whole_recruits <= smolts_to_sea and misaged.population is null
                then whole_recruits / nullif(smolts_to_sea, 0)
            end as per_smolt
        from broods
        left join smolts using (population, brood_year)
        left join core.recruits as recruits using (population, brood_year)
        left join
            core.spawners as parents on parents.population = broods.population and parents.year = broods.brood_year
        left join
            steps.spawner_errors as errors on errors.population = broods.population and errors.year = broods.brood_year
        left join
            steps.misaged_steelhead as misaged on misaged.population = broods.population and misaged.origin = 'natural'
        left join core.eggs as laid on laid.population = broods.population and laid.year = broods.brood_year
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    spawners::double as spawners,  -- Spawners of both origins
    eggs::double as eggs,  -- Their eggs
    smolts::double as smolts,  -- The brood's smolts of every age: the known ones over smolt_coverage. NULL if that is under min_brood_coverage
    whole_recruits::double as recruits,  -- Adult offspring before harvest and predation; NULL until enough of them are known
    per_spawner::double as smolts_per_spawner,  -- Smolts over spawners
    females::double as females,  -- Females that spawned
    (smolts / nullif(eggs, 0))::double as smolts_per_egg,  -- Smolts over eggs, which is their survival in the river
    per_smolt::double as recruits_per_smolt,  -- Recruits over the smolts that did not die in handling. core.return_rates goes by the year of going to sea
    smolt_coverage::double as smolt_coverage,  -- Usual share of the ages at which its smolts are known
    spawner_error::double as spawners_standard_error,  -- Standard error of spawners, where it is known
    eggs_standard_error::double as eggs_standard_error,  -- Standard error of eggs, likewise
    smolt_error::double as smolts_standard_error,  -- Standard error of smolts, likewise
    recruit_error::double as recruits_standard_error,  -- Standard error of recruits, likewise
    (sqrt(list_sum([pow(smolt_error, 2), pow(per_spawner * spawner_error, 2)])) / nullif(spawners, 0))::double
    as smolts_per_spawner_standard_error,  -- From those of the two that are known
    (
        sqrt(list_sum([pow(smolt_error, 2), pow(smolts / nullif(eggs, 0) * eggs_standard_error, 2)])) / nullif(eggs, 0)
    )::double as smolts_per_egg_standard_error,  -- Likewise
    case
        when per_smolt is not null
        then sqrt(list_sum([pow(recruit_error, 2), pow(per_smolt * smolt_error, 2)])) / smolts_to_sea
    end::double as recruits_per_smolt_standard_error  -- Likewise
from joined
order by population, brood_year
