model(
    name checks.spawners,
    kind full,
    description 'Gaps in spawners, and what was filled or scaled',
    grain(population, year, message)
)
;

with
    years as (
        select
            spans.*,
            coalesce(natural_spawners, total_spawners) as fish,
            spans.year
            between min(spawners.year) over same_population and max(spawners.year) over same_population as is_in_series
        from steps.spans as spans
        left join core.spawners as spawners on spawners.population = spans.population and spawners.year = spans.year
        where not is_empty_line
        window same_population as (partition by spans.population)
    ),
    streams as (
        select
            population,
            source,
            coalesce('reach ' || reach, 'part "' || part || '"') as stream,
            min(year) as first_year,
            max(year) as last_year
        from steps.part_cells
        where not is_missed and population in (select population from core.part_fills where reason is null)
        group by population, source, part, reach
    ),
    used_fills as (
        -- A fill of the whole population gives way to a fill of its parts.
        select *
        from core.gap_fills
        where part is not null or (population, year, method) in (select (population, year, method) from core.spawners)
    ),
    found as (
        select
            'warning' as severity,
            population,
            year,
            'spawners are unknown in {years}. The gap is not filled.' as message
        from years
        where is_in_series and fish is null
        union all
        select
            case when r_squared < 0.5 then 'warning' else 'info' end,
            population,
            year,
            coalesce('part "' || part || '"', 'the series')
            || ' is filled by regression in {years} (R² '
            || round(r_squared, 2)
            || ', '
            || shared_years
            || ' years).'
        from used_fills
        where method = 'regression'
        union all
        select
            'info',
            population,
            year,
            coalesce('part "' || part || '"', 'the series')
            || ' is filled with the mean of the neighbouring years in {years}.'
        from used_fills
        where method = 'neighbours'
        union all
        select
            case when max(filled_share) > 0.2 or min(years_counted) < 3 then 'warning' else 'info' end,
            population,
            year,
            'streams or reaches that were missed in {years} are filled from the others'
            || case when max(filled_share) > 0.2 then ', with over a fifth of the fish' else '' end
            || case when min(years_counted) < 3 then ', though one was counted in under 3 years' else '' end
            || '. core.part_fills lists them.'
        from core.part_fills
        semi join (select population, year from core.spawners where is_filled) as used using (population, year)
        where reason is null
        group by population, year
        union all
        select
            'warning',
            population,
            year,
            'streams or reaches that were missed in {years} are not filled, since '
            || reason
            || '. Give an estimate for the whole in spawner_estimates.'
        from core.part_fills
        semi join (select population, year from years where fish is null) as lacking using (population, year)
        where reason is not null
        union all
        select
            'warning',
            population,
            null,
            'the counts of '
            || arg_min(stream, (last_year, stream))
            || ' end before those of '
            || arg_max(stream, (first_year, stream))
            || ' begin, and each is filled in the other''s years. If they are the same water, give them one name, or its fish count twice.'
        from streams
        group by population, source
        having min(last_year) < max(first_year)
        union all
        select
            'warning',
            wanted.population,
            null,
            'gap_fills filled nothing: ' || case
                when coalesce(from_population, from_covariate) is not null
                then 'it has no gap, the other series lacks those years, or they share fewer than five.'
                when @fill_from_earlier_years
                then 'the mean of the neighbouring years needs a later year, which fill_from_earlier_years forbids.'
                else 'no gap has a whole count of spawners in the years on both sides.'
            end
        from raw.gap_fills as wanted
        left join
            core.gap_fills as filled
            on filled.population = wanted.population
            and filled.part is not distinct from wanted.part
        where filled.population is null
        union all
        select 'info', population, year, 'spawners are scaled to a trusted total in {years}.'
        from core.spawners
        where scale_factor is not null
        union all
        select
            'warning',
            members.population,
            trusted.year,
            'it is not scaled to the trusted total in {years}: a population of its group is unknown, or all are zero.'
        from raw.trusted_totals as trusted
        join raw.populations as members on members.scaling_group = trusted.scaling_group
        join core.spawners as spawners on spawners.population = members.population and spawners.year = trusted.year
        where spawners.scale_factor is null
    )
select distinct @_finding_columns()
from found
