model(
    name steps.cohort_fish,
    kind full,
    description 'A tagged stock''s escapement and deaths by brood, age and fishery: as given or, for a brood that is not, from its tags',
    grain(stock, brood_year, age, stage, fishery)
)
;

with
    given as (
        -- A blank is unknown in a row that gives nothing else. Beside a number it only says what kind of row that is.
        select
            *,
            count(deaths) over same_file > 0
            and (count(escapement) over same_file = 0 or fishery is not null) as lists_deaths
        from raw.indicator_cohorts
        window same_file as (partition by source_file, source_sheet)
    ),
    terms as (
        select stock, brood_year, age, 'escapement' as stage, null as fishery, escapement as fish
        from given
        where escapement is not null or (deaths is null and not lists_deaths)
        union all
        select stock, brood_year, age, case when is_terminal then 'terminal' else 'ocean' end, fishery, deaths
        from given
        where deaths is not null or (escapement is null and lists_deaths)
        union all
        select
            stock,
            brood_year,
            age,
            case when stage in ('ocean', 'terminal') then stage else 'escapement' end,
            case when stage in ('ocean', 'terminal') then fishery end,
            coalesce(deaths, fish)
        from core.tag_returns
        anti join given using (stock, brood_year)
        where age > 0
    )
select
    stock::text as stock,  -- Name of the tagged stock
    brood_year::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    stage::text as stage,  -- escapement, terminal or ocean
    fishery::text as fishery,  -- Name of the fishery, where given
    @_known_sum(fish)::double as fish  -- Fish; NULL if unknown
from terms
group by stock, brood_year, age, stage, fishery
