model(
    name steps.age_cells,
    kind full,
    description 'The aged fish of each time stratum and class, and how many fish of the run each stands for',
    grain(population, origin, year, stratum, sex, length_class, age)
)
;

with
    passage as (
        select
            parts.population,
            counts.year,
            counts.date - make_date(counts.year, 1, 1) as day_number,
            case when counts.origin in (sampled.origin, 'unknown') then counts.fish else 0 end as fish,
            sampled.origin,
            known.age_stratum_days
        from steps.parts as parts
        join raw.populations as known on known.population = parts.population and known.age_stratum_days is not null
        join
            (select distinct population, origin from steps.age_classes) as sampled
            on sampled.population = parts.population
        join
            steps.counts as counts
            on counts.site = parts.site
            and counts.species is not distinct from parts.species
            and counts.run is not distinct from parts.run
            and counts.life_stage = parts.life_stage
        where counts.date is not null
    ),
    strata as (
        -- Strata start on the site's earliest day of the year, over all years.
        select population, min(day_number) as first_day, min(age_stratum_days) as width from passage group by population
    ),
    weights as (
        select
            passage.population,
            origin,
            year,
            floor((day_number - first_day) / width) as stratum,
            greatest(sum(fish), 0)::double as fish
        from passage
        join strata on strata.population = passage.population
        group by passage.population, origin, year, stratum
    ),
    aged as (
        select
            samples.population,
            samples.origin,
            samples.year,
            samples.sex,
            samples.length_class,
            age,
            floor((date - make_date(samples.year, 1, 1) - first_day) / width) as stratum,
            limits.youngest_age as youngest,
            limits.oldest_age as oldest,
            @_is_in_run(age, limits) as is_kept,
            samples.fish,
            samples.told,
            samples.repeats,
            case when is_known_age then samples.fish else 0 end as tagged,
            classes.share / classes.aged as by_class
        from steps.classed_samples as samples
        join
            steps.age_classes as classes
            on classes.population = samples.population
            and classes.origin = samples.origin
            and classes.year = samples.year
            and classes.sex is not distinct from samples.sex
            and classes.length_class is not distinct from samples.length_class
        left join strata on strata.population = samples.population
        join steps.year_limits as limits on limits.population = samples.population and limits.year = samples.year
        where age is not null
    ),
    sampled as (
        select
            population,
            origin,
            year,
            stratum,
            sum(fish::double * by_class order by fish, by_class) as kept,
            coalesce(max(passed), 0) as passed
        from aged
        left join
            (select population, origin, year, stratum, fish as passed from weights) as passages using (
                population, origin, year, stratum
            )
        where is_kept
        group by population, origin, year, stratum
    ),
    years as (
        -- A year is pooled if a sample has no date, or no sampled stratum has passage.
        select population, origin, year, bool_and(stratum is not null) and bool_or(passed > 0) as is_weighted
        from sampled
        group by population, origin, year
    ),
    weighted as (
        select
            *,
            case when is_weighted then stratum end as period,
            by_class * case when is_weighted then coalesce(passed / nullif(kept, 0), 0) else 1 end as weight
        from aged
        join years using (population, origin, year)
        left join sampled using (population, origin, year, stratum)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    period::int as stratum,  -- Time stratum; NULL unless the year is weighted by passage
    sex::text as sex,  -- female or male; NULL unless the year is weighted by sex
    length_class::double as length_class,  -- Least length of the class; NULL unless the year has an age-length key
    age::int as age,  -- Total age
    sum(fish)::double as fish,  -- Fish of this age
    sum(tagged)::double as tagged,  -- Those of them whose age a tag gives
    sum(told)::double as told,  -- Those of them of which it is known whether they had spawned before
    sum(repeats)::double as repeats,  -- Those that had
    max(weight)::double as weight,  -- What each counts for, against the year's other fish
    youngest::int as youngest_age,  -- Younger fish are left out of the year's ages
    oldest::int as oldest_age  -- Older fish are left out too
from weighted
group by population, origin, year, period, sex, length_class, age, youngest, oldest
