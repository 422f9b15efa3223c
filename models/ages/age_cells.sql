model(
    name steps.age_cells,
    kind full,
    description 'The aged fish of each time stratum and class, and how many fish of the run each stands for',
    grain(population, year, stratum, sex, length_class, age)
)
;

with
    passage as (
        select
            parts.population,
            counts.year,
            counts.date - make_date(counts.year, 1, 1) as day_number,
            case when counts.origin = 'hatchery' then 0 else counts.fish end as fish,
            known.age_stratum_days
        from steps.parts as parts
        join raw.populations as known on known.population = parts.population and known.age_stratum_days is not null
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
            year,
            floor((day_number - first_day) / width) as stratum,
            greatest(sum(fish), 0)::double as fish
        from passage
        join strata on strata.population = passage.population
        group by passage.population, year, stratum
    ),
    aged as (
        select
            samples.population,
            samples.year,
            samples.sex,
            samples.length_class,
            age,
            floor((date - make_date(samples.year, 1, 1) - first_day) / width) as stratum,
            greatest(known.youngest_age, case when adults.year is null then 0 else 3 end) as youngest,
            coalesce(known.oldest_age, 99) as oldest,
            age between youngest and oldest as is_kept,
            samples.fish,
            case when is_known_age then samples.fish else 0 end as tagged,
            classes.share / classes.aged as by_class
        from steps.classed_samples as samples
        join
            steps.age_classes as classes
            on classes.population = samples.population
            and classes.year = samples.year
            and classes.sex is not distinct from samples.sex
            and classes.length_class is not distinct from samples.length_class
        left join strata on strata.population = samples.population
        left join raw.populations as known on known.population = samples.population
        left join steps.adult_years as adults on adults.population = samples.population and adults.year = samples.year
        where age is not null
    ),
    sampled as (
        select
            population,
            year,
            stratum,
            sum(fish::double * by_class order by fish, by_class) as kept,
            coalesce(max(passed), 0) as passed
        from aged
        left join
            (select population, year, stratum, fish as passed from weights) as passages using (
                population, year, stratum
            )
        where is_kept
        group by population, year, stratum
    ),
    years as (
        -- A year is pooled if a sample has no date, or no sampled stratum has passage.
        select population, year, bool_and(stratum is not null) and bool_or(passed > 0) as is_weighted
        from sampled
        group by population, year
    ),
    weighted as (
        select
            *,
            case when is_weighted then stratum end as period,
            by_class * case when is_weighted then coalesce(passed / nullif(kept, 0), 0) else 1 end as weight
        from aged
        join years using (population, year)
        left join sampled using (population, year, stratum)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    period::int as stratum,  -- Time stratum; NULL unless the year is weighted by passage
    sex::text as sex,  -- female or male; NULL unless the year is weighted by sex
    length_class::double as length_class,  -- Least length of the class; NULL unless the year has an age-length key
    age::int as age,  -- Total age
    sum(fish)::double as fish,  -- Fish of this age
    sum(tagged)::double as tagged,  -- Those of them whose age a tag gives
    max(weight)::double as weight,  -- What each counts for, against the year's other fish
    youngest::int as youngest_age,  -- Younger fish are left out of the year's ages
    oldest::int as oldest_age  -- Older fish are left out too
from weighted
group by population, year, period, sex, length_class, age, youngest, oldest
