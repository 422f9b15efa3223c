model(
    name steps.age_losses,
    kind full,
    description 'Each harvest term as it bears on each age. One without an age takes the escapement''s ages',
    grain(population, origin, as_of, year, age, kind, stage, fishery, is_aged)
)
;

with
    cells as (
        -- A population without ages has one row for each year.
        select population, origin, as_of, year, age, basis, coalesce(proportion, 1) as share
        from steps.harvests
        left join steps.year_ages using (population, origin, as_of, year)
        where harvest_method <> 'assumed_zero'
    ),
    rated_ages as (
        select distinct population, origin, stage, fishery, age
        from steps.harvest_terms
        where kind = 'rate' and age is not null
    ),
    holes as (
        -- A fishery that has rates by age, and in other years has one for this age too, is unknown without it.
        select population, origin, year, basis, kind, stage, years.fishery, rated_ages.age
        from
            (
                select distinct population, origin, year, basis, kind, stage, fishery
                from steps.harvest_terms
                where kind = 'rate' and age is not null
            ) as years
        join rated_ages using (population, origin, stage)
        where years.fishery is not distinct from rated_ages.fishery
        except
        select population, origin, year, basis, kind, stage, fishery, age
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
            sources,
            coalesce(is_of_run, false) as is_of_run,
            coalesce(is_above, false) as is_above,
            position,
            coalesce(catch, run_size) as at_all_ages,
            share as share_at_this_age,
            terms.age is not null and cells.age is not null as is_aged,
            case when terms.age is null and kind <> 'rate' then share else 1 end as part,
            -- Rates by age can't be applied to a run without ages.
            @_worked(
                amount,
                case
                    when kind <> 'rate' and terms.age is null
                    then at_all_ages * share_at_this_age
                    when kind <> 'rate' or terms.age is null or cells.age is not null
                    then coalesce(catch, run_size, rate)
                end
            ),
            pow(standard_error * part, 2) as variance,
            share_variance * part * part as variance_of_shares
        from cells
        join
            terms
            on terms.population = cells.population
            and terms.origin = cells.origin
            and terms.year = cells.year
            and terms.basis = cells.basis
            and coalesce(terms.age = cells.age, true)
    ),
    summed as (
        select
            population,
            origin,
            as_of,
            year,
            age,
            kind,
            stage,
            fishery,
            is_aged,
            @_known_sum(amount) as amount,
            @_known_sum(variance) as variance,
            @_known_sum(variance_of_shares) as share_variance,
            min(adjustments) as adjustments,
            bool_or(is_of_run) as is_of_run,
            bool_or(is_above) as is_above,
            min(position) as position,
            case when as_of = @_today() and count(*) = 1 then min(amount_formula) end as formula,
            case when as_of = @_today() then @_all_sources(sources) end as sources
        from spread
        group by population, origin, as_of, year, age, kind, stage, fishery, is_aged
    ),
    ordered as (
        -- Without positions, the fish meet the shares of the run first, then the other rates, and then the counted
        -- catches.
        select *, 3 * coalesce(position, -1) + case when is_of_run then 0 when kind = 'rate' then 1 else 2 end as turn
        from summed
    ),
    later as (
        select
            own.population,
            own.origin,
            own.as_of,
            own.year,
            own.age,
            own.stage,
            own.turn,
            @_known_product(1 - other.amount) as survival
        from (select distinct population, origin, as_of, year, age, stage, turn from ordered where not is_above) as own
        join
            ordered as other
            on other.population = own.population
            and other.origin = own.origin
            and other.as_of = own.as_of
            and other.year = own.year
            and other.age is not distinct from own.age
            and other.stage = own.stage
            and other.turn > own.turn
        where other.kind = 'rate' and not other.is_of_run
        group by own.population, own.origin, own.as_of, own.year, own.age, own.stage, own.turn
    )
select
    ordered.population::text as population,  -- Name of the population
    ordered.origin::text as origin,  -- natural or hatchery
    ordered.as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    ordered.year::int as year,  -- Return year: the year of spawning
    ordered.age::int as age,  -- Total age; NULL for fish without ages
    kind::text as kind,  -- catch, rate or run
    ordered.stage::text as stage,  -- mature or ocean
    fishery::text as fishery,  -- Name of the fishery, where given
    is_aged::boolean as is_aged,  -- Whether the term was given for this age
    amount::double as amount,  -- Fish of this origin and age, or the rate on them; NULL if unknown
    is_of_run::boolean as is_of_run,  -- Whether a rate is a share of the whole run, and not of the fish reaching the fishery
    is_above::boolean as is_above,  -- Whether the fishery is above the count
    ordered.turn::int as turn,  -- The fish meet the lowest first
    case when later.turn is null or is_above then 1 else survival end::double as later_survival,  -- Share of the fish that it left that would get past the rates of later turns
    variance::double as variance,  -- Variance of amount, where known
    share_variance::double as share_variance,  -- For a catch, its variance from the errors of stock shares
    adjustments::text as adjustments,  -- As in core.years
    formula::text as formula,  -- The arithmetic of amount, for today
    sources::text as sources  -- The rows that it came from, for today
from ordered
left join
    later
    on later.population = ordered.population
    and later.origin = ordered.origin
    and later.as_of = ordered.as_of
    and later.year = ordered.year
    and later.age is not distinct from ordered.age
    and later.stage = ordered.stage
    and later.turn = ordered.turn
