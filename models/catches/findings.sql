model(
    name checks.catches,
    kind full,
    description 'Catch that is split by assumption, given twice, or of no known stock',
    grain(population, year, message)
)
;

with
    left_over as (
        select
            fishery,
            year,
            max(mixed_deaths) as deaths,
            max(mixed_deaths) - sum(deaths order by population) as unclaimed,
            bool_or(share is null) as is_unknown
        from steps.mixed_catches
        group by fishery, year, period, age, origin
    ),
    unclaimed as (
        select fishery, year, sum(unclaimed order by unclaimed) as fish, sum(deaths order by deaths) as deaths
        from left_over
        where not is_unknown
        group by fishery, year
        having fish > 0.5
    ),
    doubts as (
        select
            'info' as severity,
            population,
            year,
            'catch of unknown origin in {years} is split as the '
            || case when does_place_matter and not is_above then 'fish at the count' else 'spawners' end
            || ' are. Give its origin if it differs.' as message
        from steps.fishery_catches
        where is_split and fish is not null
        union all
        select
            'warning',
            population,
            year,
            'catch of unknown origin in {years} is taken to be below the count, where the mix of origins is not that of the spawners. Give its origin, or its fishery''s place in fisheries.'
        from steps.fishery_catches
        anti join
            raw.fisheries as given
            on given.fishery = fishery_catches.fishery
            and coalesce(given.population = fishery_catches.population, true)
            and place is not null
        where does_place_matter and fish is not null
        union all
        select
            'warning',
            null,
            year,
            'no share accounts for '
            || format('{:,}', round(sum(fish::decimal(18, 6)) over same_fishery)::bigint)
            || ' fish of the mixed catch of "'
            || fishery
            || '" in {years}, which is '
            || round(
                100 * sum(fish::decimal(18, 6)) over same_fishery / sum(deaths::decimal(18, 6)) over same_fishery, 1
            )
            || '% of it. They are in no population. If no other stock passes that fishery, list yours in fishery_stocks.'
        from unclaimed
        window same_fishery as (partition by fishery)
        union all
        select
            'warning',
            null,
            year,
            'the mixed catch of "'
            || fishery
            || '" has no shares for {years}, so its populations'' harvest is unknown. Give shares for the year, or a catch for the periods that have them, spelt as they are there.'
        from left_over
        where is_unknown and deaths > 0
        union all
        select
            'warning',
            null,
            year,
            'periods of "'
            || fishery
            || '" have catch but no sample in {years}, and take the mean shares of the others.'
        from steps.mixed_catches
        where lacks_sample
        union all
        select
            'warning',
            null,
            null,
            'the stock_shares of "'
            || fishery
            || '" are not used: no row of catches without a population has that fishery.'
        from raw.stock_shares
        where
            fishery not in (
                select fishery
                from steps.mixed_catches
                union
                select shares_from
                from raw.fishery_stocks
                where shares_from is not null
            )
        union all
        select
            'warning',
            population,
            year,
            'it has a catch of its own in "'
            || fishery
            || '" in {years}, and a part of that fishery''s mixed catch. Both were counted.'
        from steps.catch_deaths
        semi join steps.mixed_catches using (population, year, fishery)
        union all
        select
            'info',
            population,
            year,
            'catch at age ' || age || ' in {years} is left out of the run, as spawners of that age are.'
        from steps.fishery_catches
        where is_left_out
        union all
        select
            'info',
            population,
            year,
            'released is blank for ' || coalesce('"' || fishery || '"', 'a catch') || ' in {years}, and is taken as 0.'
        from raw.catches
        qualify
            released is null and count(released) over (partition by population, fishery, source_file, source_sheet) > 0
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'warning' as severity,
            population,
            year,
            max(source_file) as source_file,
            null::text as source_sheet,
            null::int as source_row,
            concat(
                'it has catches',
                ' of ' || population,
                ' in "' || fishery || '"',
                ' for {years}, as ',
                min(source_file),
                ', sheet ' || min(source_sheet)
            )
            || ' does, and both were counted. If one repeats the other, leave it out.' as message
        from raw.catches
        where catch is not null
        group by population, year, fishery, period, age, origin
        having count(distinct(source_file, source_sheet)) > 1
    )
select distinct @_finding_columns(), @_finding_place()
from found
