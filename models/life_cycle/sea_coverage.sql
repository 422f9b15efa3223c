model(
    name steps.sea_coverage,
    kind full,
    description 'The usual share of a smolt year''s adults that each return year and sea age accounts for',
    grain(population, origin, year, salt_age)
)
;

with
    years as (
        -- Fish whose winters at sea are unknown may be of any smolt year, so a year with many of them is unknown.
        select population, origin, year, bool_and(age is null) as is_unaged
        from steps.return_classes
        where adults is not null
        group by population, origin, year
        having
            @_known_sum(case when salt_age is null then adults else 0 end)
            <= (1 - @min_brood_coverage::double) * @_known_sum(adults)
    ),
    known as (
        select
            *,
            count(distinct year) over (partition by population, origin, age) as years_known,
            not is_borrowed
            and adults > 0
            and adults
            >= 0.05 * max(case when not is_borrowed then adults end) over (partition by population, origin) as is_many
        from steps.return_classes
        semi join years using (population, origin, year)
        where adults is not null
    ),
    classes as (
        select population, origin, age, salt_age, @_known_sum(adults) / max(years_known) as mean
        from known
        where salt_age is not null and adults > 0
        group by population, origin, age, salt_age
    ),
    forms as (
        select population, origin, salt_age, @_known_sum(mean) as mean, age is null as is_unaged
        from classes
        group by population, origin, salt_age, is_unaged
    ),
    form_years as (
        select population, origin, is_unaged, count(*) as years from years group by population, origin, is_unaged
    ),
    sea_ages as (
        select population, origin, salt_age, @_known_sum(mean * years) as weight
        from forms
        join form_years using (population, origin, is_unaged)
        group by population, origin, salt_age
    ),
    shares as (
        select *, weight / list_sum(list_sort(list(weight) over (partition by population, origin))) as mean_share
        from sea_ages
    ),
    unknown as (
        -- A brood table's year may have only some of its total ages.
        select population, origin, year, salt_age, @_known_sum(classes.mean / forms.mean) as share
        from years
        join classes using (population, origin)
        join (select * exclude (is_unaged) from forms where not is_unaged) as forms using (population, origin, salt_age)
        anti join known using (population, origin, year, age)
        where classes.age is not null and not is_unaged
        group by population, origin, year, salt_age
    ),
    records as (
        -- A few strays, unaged fish, or a pilot release that all but failed, show nothing of the hatchery's own fish.
        select
            population,
            origin,
            count(distinct year) filter (where is_many and year <= first_release) >= 3 as is_established,
            max(year) filter (where not is_borrowed) - first_release as longest_wait,
            max(case when adults > 0 then salt_age end) as oldest
        from known
        join
            (
                select population, min(year) as first_release
                from steps.hatchery_smolts
                where
                    (population, year)
                    in (select (population, year - salt_age) from known where origin = 'hatchery' and is_many)
                group by population
            ) as releases using (population)
        group by population, origin, first_release
    ),
    too_new as (
        -- A new hatchery's first returns can't show at what ages the rest will come.
        select population, origin
        from records
        left join
            (
                select population, max(salt_age) as oldest_natural
                from shares
                where origin = 'natural' and mean_share >= 0.05
                group by population
            ) as naturals using (population)
        where origin = 'hatchery' and not is_established and longest_wait < coalesce(oldest_natural, oldest + 1)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    salt_age::int as salt_age,  -- Winters at sea
    case
        when too_new.population is null then mean_share * greatest(1 - coalesce(unknown.share, 0), 0) else 0
    end::double as coverage  -- Usual share of this sea age, less that of its total ages that are unknown
from years
join shares using (population, origin)
left join unknown using (population, origin, year, salt_age)
left join too_new using (population, origin)
where coalesce(unknown.share, 0) < 1 - 1e-12
