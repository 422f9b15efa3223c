model(
    name steps.listed_terms,
    kind full,
    description 'The terms that each year''s sums have: a site''s kinds of fish, a part''s reaches and factors, the removals, and the fisheries',
    grain(kind, population, scope, year, keys)
)
;

with
    count_terms as (
        select
            *,
            bool_or(label is not null and not is_estimate and not is_weekly) over same_total as is_beside_ladder,
            bool_or(direction = 'downstream') over same_total as is_beside_downstream
        from steps.count_terms
        window same_total as (partition by site, species, run, life_stage, year)
    ),
    counts as (
        select
            'count' as kind,
            parts.population,
            concat_ws(' ', terms.site || ':', terms.run, terms.species) as scope,
            year,
            -- A blank beside stated values is a value of its own, and no longer stands for all of them. A blank
            -- ladder must usually be so.
            origin = 'unknown' and bool_or(origin <> 'unknown') over same_year as is_odd_origin,
            [
                terms.life_stage,
                case when origin <> 'unknown' or is_odd_origin then origin end,
                case
                    when is_weekly is not true
                    then
                        coalesce(
                            label,
                            case
                                when
                                    2 * count(
                                        distinct case when label is null and is_beside_ladder then year end
                                    ) over same_series
                                    > count(distinct case when is_beside_ladder then year end) over same_series
                                then ''
                            end
                        )
                end,
                coalesce(
                    direction,
                    case when bool_or(direction is null and is_beside_downstream) over same_series then 'upstream' end
                )
            ] as keys,
            concat_ws(
                ' ',
                nullif(origin, 'unknown'),
                terms.life_stage || 's',
                'going ' || nullif(direction, 'upstream'),
                case when not is_weekly then '(' || label || ')' end
            ) as term,
            -- Fish that no population takes matter only to a site's own yearly totals.
            fish <> 0 and not is_estimate and (taken.population is not null or not is_daily) as has_fish,
            is_daily and @fill_missing_days = 'zero' as is_zero_stated
        from count_terms as terms
        left join
            (select distinct population, site, species, run from steps.parts) as parts
            on parts.site = terms.site
            and parts.species is not distinct from terms.species
            and parts.run is not distinct from terms.run
        left join
            steps.parts as taken
            on taken.population = parts.population
            and taken.site = terms.site
            and taken.species is not distinct from terms.species
            and taken.run is not distinct from terms.run
            and taken.life_stage = terms.life_stage
        where parts.population is null or taken.population is not null
        window
            same_series as (partition by terms.site, terms.species, terms.run, terms.life_stage),
            same_year as (partition by terms.site, terms.species, terms.run, terms.life_stage, year)
    ),
    reaches as (
        -- habitat_km, or a fill, stands in for the reaches that were missed.
        select
            'reach' as kind,
            population,
            'in part "'
            || part
            || case when unit in ('fish', 'carcasses') then '", the study of' else '",' end as scope,
            year,
            [reach] as keys,
            'reach ' || reach as term,
            true as has_fish,
            @sum_surveyed_parts as is_zero_stated,
            (habitat_km is not null and unit not in ('fish', 'carcasses'))
            or (population, part, year) in (
                select (population, part, year)
                from core.part_fills
                where source = 'field_records'
                union
                select (population, part, year)
                from core.gap_fills
            ) as is_whole
        from steps.part_reaches
        join steps.part_factors using (population, part, year)
        where is_used
    ),
    factors as (
        select
            population,
            part,
            year,
            total_spawners,
            unnest(
                [
                    'fallback',
                    'habitat_share',
                    'prespawn_mortality',
                    'habitat_km',
                    'unmarked_hatchery_fraction',
                    'redd_error',
                    'observer_efficiency'
                ]
            ) as name,
            unnest(
                [
                    fallback,
                    habitat_share,
                    prespawn_mortality,
                    habitat_km,
                    unmarked_hatchery_fraction,
                    redd_error,
                    observer_efficiency
                ]
            ) as value,
            unnest(
                [
                    is_dam,
                    fish is not null,
                    fish is not null,
                    fish is null,
                    true,
                    redds is not null,
                    fish_days is not null
                ]
            ) as applies
        from steps.part_counts
        join
            (select population, part, year, total_spawners from steps.part_fish) as expanded using (
                population, part, year
            )
    ),
    removals as (
        -- Within one table, each column, part or kind of fish is a term. Any other table that has those fish that
        -- year covers it.
        select
            'removal' as kind,
            population,
            'its' as scope,
            year,
            [
                case disposition when 'harvest_above' then 'catch' when 'broodstock' then 'broodstock' else 'other' end,
                nullif(origin, 'unknown'),
                given_part
            ] as keys,
            concat(
                case
                    when home = 'removals'
                    then
                        concat_ws(
                            ' ',
                            nullif(origin, 'unknown'),
                            case when disposition = 'broodstock' then 'broodstock' else 'removals' end
                        )
                    when home = 'broodstock'
                    then origin || '_broodstock'
                    when disposition = 'broodstock'
                    then 'broodstock_removed'
                    when disposition = 'surplus'
                    then 'hatchery_removals'
                    else replace(disposition, 'unspecified', 'removals')
                end,
                ' in part "' || given_part || '"'
            ) as term,
            fish > 0 and home <> 'catches' as has_fish,
            -- A log lists what happened, so a year that it covers had none of what it leaves out.
            home = 'removals' as is_zero_stated
        from steps.removals
        where not is_arrival and is_in_count and other_population is distinct from population
    ),
    fisheries as (
        select
            'fishery' as kind,
            terms.population,
            case when terms.origin = 'hatchery' then 'for hatchery fish, ' else '' end || terms.basis as scope,
            terms.year,
            [
                stage, case when coalesce(terms.adjustments, '') not like '%indicator_stock%' then terms.fishery end
            ] as keys,
            coalesce(
                '"' || terms.fishery || '"', 'The harvest of ' || replace(stage, 'ocean', 'immature') || ' fish'
            ) as term,
            coalesce(terms.adjustments, '') not like '%indicator_stock%'
            and (terms.fishery is not null or terms.basis = 'fisheries') as has_fish,
            is_listed is not false as is_present
        from steps.harvest_terms as terms
        semi join (select * from steps.harvests where as_of = @_today()) as used using (population, origin, year, basis)
        left join
            steps.fishery_catches as caught
            on kind = 'catch'
            and caught.population = terms.population
            and caught.origin = terms.origin
            and caught.year = terms.year
            and caught.fishery is not distinct from terms.fishery
            and caught.age is not distinct from terms.age
    ),
    every_term as (
        select *
        from counts
        union all by name
        select *
        from reaches
        union all by name
        select
            'factor' as kind,
            population,
            'in part "' || part || '",' as scope,
            year,
            [name] as keys,
            name as term,
            value is not null and applies as has_fish,
            value is not null or not applies as is_present
        from factors
        where total_spawners is not null
        union all by name
        select *
        from removals
        union all by name
        select 'removal' as kind, population, 'its' as scope, year, ['none', null, null] as keys, false as is_present
        from core.spawners
        where natural_spawners is not null
        union all by name
        select
            'removal' as kind,
            population,
            'spawner_estimates' as scope,
            year,
            [part, age::text] as keys,
            concat('broodstock_removed', ' for part "' || part || '"', ' at age ' || age) as term,
            broodstock_removed > 0 as has_fish,
            broodstock_removed is not null as is_present
        from steps.estimates
        qualify count(broodstock_removed) over (partition by population, year) > 0
        union all by name
        select *
        from fisheries
    )
select
    kind::text as kind,  -- count, reach, factor, removal or fishery
    population::text as population,  -- Name of the population; NULL for a site that none takes
    scope::text as scope,  -- The sum that it is a term of, in words
    year::int as year,  -- Return year: the year of spawning
    keys::text[] as keys,  -- What tells it from that sum's other terms. A NULL among them stands for any value
    min(term)::text as term,  -- The same, in words
    bool_or(is_present is not false)::boolean as is_present,  -- Whether it has a row, or else only shows that the year has the sum
    coalesce(bool_or(has_fish and is_present is not false), false)::boolean as is_expected,  -- Whether it matters enough to be looked for in other years
    coalesce(bool_or(is_whole), false)::boolean as is_whole,  -- Whether something stands in for any term that the year lacks
    coalesce(bool_or(is_zero_stated), false)::boolean as is_zero_stated  -- Whether the project says that a term which the year lacks had no fish
from every_term
group by kind, population, scope, year, keys
