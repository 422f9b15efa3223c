model(
    name steps.age_losses,
    kind full,
    description 'Each harvest term as it bears on each age. One without an age takes the escapement''s ages',
    grain(population, as_of, year, age, kind, stage, fishery, is_aged)
)
;

with
    cells as (
        -- A population without ages has one row for each year.
        select population, as_of, year, age, basis, coalesce(proportion, 1) as share
        from steps.harvests
        left join steps.year_ages using (population, as_of, year)
        where harvest_method <> 'assumed_zero'
    ),
    rated_ages as (
        select distinct population, stage, fishery, age from steps.harvest_terms where kind = 'rate' and age is not null
    ),
    holes as (
        -- A fishery that has rates by age, and in other years has one for this age too, is unknown without it.
        select population, year, basis, kind, stage, years.fishery, rated_ages.age
        from
            (
                select distinct population, year, basis, kind, stage, fishery
                from steps.harvest_terms
                where kind = 'rate' and age is not null
            ) as years
        join rated_ages using (population, stage)
        where years.fishery is not distinct from rated_ages.fishery
        except
        select population, year, basis, kind, stage, fishery, age
        from steps.harvest_terms
    ),
    terms as (
        select *
        from steps.harvest_terms
        union all by name
        select *
        from holes
    ),
    spread as (
        select
            cells.*,
            kind,
            stage,
            fishery,
            adjustments,
            terms.age is not null and cells.age is not null as is_aged,
            case when terms.age is null and kind <> 'rate' then share else 1 end as part,
            -- Rates by age can't be applied to a run without ages.
            case
                when kind <> 'rate' or terms.age is null or cells.age is not null
                then coalesce(catch, run_size, rate) * part
            end as amount,
            pow(standard_error * part, 2) as variance,
            share_variance * part * part as variance_of_shares
        from cells
        join
            terms
            on terms.population = cells.population
            and terms.year = cells.year
            and terms.basis = cells.basis
            and coalesce(terms.age = cells.age, true)
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: 9999 for all, or a hindcast's origin
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for a population without ages
    kind::text as kind,  -- catch, rate or run
    stage::text as stage,  -- mature or ocean
    fishery::text as fishery,  -- Name of the fishery, where given
    is_aged::boolean as is_aged,  -- Whether the term was given for this age
    @_known_sum(amount)::double as amount,  -- Natural-origin fish of this age, or the rate on them; NULL if unknown
    @_known_sum(variance)::double as variance,  -- Its variance, where known
    @_known_sum(variance_of_shares)::double as share_variance,  -- For a catch, its variance from the errors of stock shares
    min(adjustments)::text as adjustments  -- As in core.years
from spread
group by population, as_of, year, age, kind, stage, fishery, is_aged
