model(
    name steps.samples,
    kind full,
    description 'Each row of age_samples, with its spawn year and total age',
    grain(
        source_file,
        source_sheet,
        source_row,
        population,
        part,
        year,
        age,
        origin,
        fresh_age,
        salt_age,
        sex,
        is_repeat_spawner
    )
)
;

with
    dated as (
        select
            samples.*,
            coalesce(samples.age, samples.fresh_age + samples.salt_age + 1) as scale_age,
            coalesce(samples.known_age, scale_age) as total_age,
            count(samples.count) over (partition by samples.source_file, samples.source_sheet) > 0 as has_counts,
            -- A blank is a maiden fish if its file tells of any that year.
            count(samples.is_repeat_spawner) over (partition by samples.source_file, samples.population, samples.year)
            > 0 as tells_of_repeats,
            known.species as own_species,
            years_besides_winters
        from (@_with_years(age_samples)) as samples
        left join raw.populations as known on known.population = samples.population
        left join steps.river_winters as winters on winters.population = samples.population
    ),
    tallied as (
        -- A tally leaves a cell blank where no fish had that age. Rows that repeat an age without a count may be
        -- single fish.
        select
            *,
            has_counts and count is null as is_blank,
            count(count) over (partition by source_file, source_sheet, population, year) > 0
            and (
                count(*) over (partition by source_file, source_sheet, source_row) > 1
                or count(*) filter (where count is null) over (
                    partition by
                        source_file,
                        source_sheet,
                        population,
                        part,
                        year,
                        date,
                        total_age,
                        fresh_age,
                        salt_age,
                        origin,
                        sex,
                        length
                )
                = 1
            ) as is_tally
        from dated
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Part of the population, where given
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    total_age::int as age,  -- Total age
    (known_age is not null)::boolean as is_known_age,  -- Whether a tag gives the age
    scale_age::int as scale_age,  -- Total age by the scale
    fresh_age::int as fresh_age,  -- Winters in fresh water, where they have a column
    case
        when fresh_age is not null and (known_age is not null or salt_age is null)
        then total_age - fresh_age - years_besides_winters
        else salt_age + coalesce(total_age - scale_age, 0)
    end::int as salt_age,  -- Winters at sea, where known. A tag that gives another age corrects them
    coalesce(origin, 'unknown')::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    case
        when sex in ('f', 'female', 'hen') then 'female' when sex in ('m', 'male', 'buck', 'j', 'jack') then 'male'
    end::text as sex,  -- female or male, where known
    case when length > 0 then length end::double as length,  -- Length, where measured
    case when not has_counts then 1 when is_tally then coalesce(count, 0) else count end::decimal(18, 6) as fish,  -- Fish that the row stands for
    (is_blank and is_tally)::boolean as is_assumed_zero,  -- Whether a blank in a tally was taken as 0
    coalesce(
        total_age <= 2
        or sex in ('j', 'jack')
        or (salt_age + total_age - scale_age = 1 and own_species in ('Chinook', 'sockeye')),
        false
    )::boolean as is_jack,  -- Whether it is surely a jack, by its age or its sex
    case when is_blank and not is_tally then 'no count' when total_age is null then 'not aged' end::text as left_out,  -- Why the row gives no age, if it gives none
    case when origin = 'hatchery' then 'hatchery' else 'natural' end::text as ages_of,  -- The origin whose ages it shows: natural, unless it is marked
    case when tells_of_repeats then coalesce(is_repeat_spawner, false) end::boolean as is_repeat_spawner,  -- Whether it had spawned before; NULL if its file does not say for that year
    sampled_at::text as sampled_at,  -- trap or spawning_grounds, where given
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from tallied
