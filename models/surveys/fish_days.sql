model(
    name core.fish_days,
    kind full,
    description 'The area under each reach''s live counts in each year, before stream life and observer efficiency',
    grain(population, year, reach)
)
;

with
    visits as (
        select
            *,
            date - lag(date) over season as days_before,
            lead(date) over season - date as days_after,
            lag(fish) over season as fish_before,
            lead(fish) over season as fish_after,
            -- A count's error is judged by its distance from the line between its neighbours.
            days_after / (days_before + days_after) as lean,
            pow(fish - lean * fish_before - (1 - lean) * fish_after, 2)
            / (1 + lean * lean + (1 - lean) * (1 - lean)) as scatter
        from steps.live_visits
        window season as (partition by population, year, reach order by date)
    ),
    reaches as (
        select
            population,
            year,
            reach,
            count(*) as visits,
            coalesce(sum(days_before * (fish + fish_before) / 2 order by date), 0) as area,
            sum(pow((days_before + days_after) / 2, 2) * scatter order by date)
            * count(*)
            / nullif(count(scatter), 0) as variance,
            arg_min(fish, date) as first_count,
            arg_max(fish, date) as last_count,
            max(fish) as peak_count,
            max(case when fish > 0 and fish_before > 0 then days_before end) as longest_gap,
            max(length_km) as length_km
        from visits
        group by population, year, reach
    )
select
    reaches.population::text as population,  -- Name of the population
    reaches.year::int as year,  -- Return year: the year of spawning
    reaches.reach::text as reach,  -- Survey reach
    @live_count_method::text as method,  -- trapezoid or gaussian
    case when longest_gap > 90 then null when @live_count_method = 'gaussian' then curve.fish_days else area end::double
    as fish_days,  -- The trapezoid's area from the first visit to the last, or the whole curve's. NULL if the curve has no peak, or longest_gap is over 90 days
    case when @live_count_method = 'gaussian' then curve.standard_error else sqrt(variance) end::double
    as standard_error,  -- Standard error of fish_days; NULL with too few visits
    visits::int as visits,  -- Visits with a count
    first_count::double as first_count,  -- Live fish on the first
    last_count::double as last_count,  -- Live fish on the last
    peak_count::double as peak_count,  -- Most live fish on any
    longest_gap::int as longest_gap,  -- Most days between two visits in a row that both saw fish
    curve.surveyed_share::double as surveyed_share,  -- Share of the Gaussian curve's area between the first visit and the last
    length_km::double as length_km  -- Greatest length surveyed
from reaches
left join
    steps.gaussian_fits as curve
    on curve.population = reaches.population
    and curve.year = reaches.year
    and curve.reach is not distinct from reaches.reach
order by population, year, reach
