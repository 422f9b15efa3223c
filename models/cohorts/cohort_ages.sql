model(
    name steps.cohort_ages,
    kind full,
    description 'Every brood and age of each tagged stock, with its fish and whether its brood can be worked backwards',
    grain(stock, brood_year, age)
)
;

with
    cells as (
        select stock, brood_year, age, stage, @_known_sum(fish) as fish
        from steps.cohort_fish
        group by stock, brood_year, age, stage
    ),
    shares as (
        select
            stock,
            age,
            sum(fish::decimal(18, 6)) / nullif(sum(sum(fish::decimal(18, 6))) over (partition by stock), 0) as share
        from cells
        group by stock, age
    ),
    stocks as (
        -- A stray tag at an odd age must not shift every survival, nor hold every brood open. It counts with the
        -- nearest usual age.
        select stock, min(age) as youngest, max(age) as oldest
        from shares
        where coalesce(share >= 0.002, true) or stock in (select stock from raw.indicator_cohorts)
        group by stock
    ),
    spans as (
        select
            stock,
            min(brood_year) as first_brood,
            max(brood_year) as last_brood,
            coalesce(max(case when stage <> 'ocean' then brood_year + age end), max(brood_year + age)) as last_year
        from cells
        group by stock
    ),
    extracts as (
        -- Fish that were caught or came back before the first year of recoveries are unknown, and not 0.
        select stock, min(year) + max(brood_year + age - year) as first_year from core.tag_returns group by stock
    ),
    grid as (
        select *, unnest(generate_series(youngest, oldest)) as age
        from
            (
                select *, unnest(generate_series(first_brood, last_brood)) as brood_year
                from stocks
                join spans using (stock)
            ) as broods
    ),
    filled as (
        select
            grid.stock,
            grid.brood_year,
            grid.age,
            youngest,
            grid.brood_year + oldest > last_year as is_at_sea,
            coalesce(
                grid.brood_year + grid.age < max(first_year)
                and (grid.stock, grid.brood_year) not in (select (stock, brood_year) from raw.indicator_cohorts),
                false
            ) as is_early,
            @_known_sum(case when stage = 'escapement' then fish else 0 end) as escapement,
            @_known_sum(case when stage = 'terminal' then fish else 0 end) as terminal_deaths,
            @_known_sum(case when stage = 'ocean' then fish else 0 end) as ocean_deaths
        from grid
        left join extracts on extracts.stock = grid.stock
        left join
            cells
            on cells.stock = grid.stock
            and cells.brood_year = grid.brood_year
            and least(greatest(cells.age, youngest), oldest) = grid.age
        group by grid.stock, grid.brood_year, grid.age, youngest, is_at_sea
    ),
    survivals as (
        select stock, brood_year, age, max(survival) as survival
        from raw.indicator_cohorts
        group by stock, brood_year, age
    )
select
    stock::text as stock,  -- Name of the tagged stock
    brood_year::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    escapement::double as escapement,  -- Fish that escaped
    terminal_deaths::double as terminal_deaths,  -- Mature fish that fisheries killed
    ocean_deaths::double as ocean_deaths,  -- Fish that fisheries killed at sea
    coalesce(survival, @_usual_survival(age - youngest + 1))::double as survival,  -- Natural survival through the year before
    case
        when is_at_sea
        then 'at_sea'
        when is_early or bool_or(escapement + terminal_deaths + ocean_deaths is null) over same_brood
        then 'not_measured'
        when max(escapement + terminal_deaths + ocean_deaths) over same_brood = 0
        then 'no_tags'
        else 'measured'
    end::text as status  -- measured, at_sea, no_tags or not_measured
from filled
left join survivals using (stock, brood_year, age)
window same_brood as (partition by stock, brood_year)
