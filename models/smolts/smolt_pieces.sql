model(
    name steps.smolt_pieces,
    kind full,
    description 'The groups of young fish that are used, split by age and turned into smolt equivalents',
    grain(smolt_group, age)
)
;

with
    split as (
        select
            groups.*,
            coalesce(groups.age, shares.age, usual_age) as known_age,
            coalesce(shares.share, 1) as share_at_this_age,
            shares.age is not null as is_split,
            shares.sample_size
        from steps.smolt_groups as groups
        left join
            steps.smolt_age_shares as shares
            on groups.age is null
            and shares.population = groups.population
            and shares.year = groups.year
        where outranked_by is null
    ),
    worked as (
        select *, @_worked(smolts, case when survival = 0 then 0 else fish * share_at_this_age * survival end)
        from split
    )
select
    smolt_group::int as smolt_group,  -- As in steps.smolt_groups
    population::text as population,  -- Name of the population
    coalesce(year, brood_year + known_age)::int as year,  -- Year of outmigration; NULL if only the brood year is known
    coalesce(brood_year, year - known_age)::int as brood_year,  -- Year in which the parents spawned; NULL if only the year of outmigration is known
    known_age::int as age,  -- Years from the brood year to outmigration, where known
    share_at_this_age::double as share,  -- Share of the group that is of this age
    is_split::boolean as is_split,  -- Whether that is by smolt_ages
    sample_size::double as sample_size,  -- Smolts aged that year
    smolts::double as smolts,  -- Smolt equivalents; NULL if the group's fish or survival are unknown
    smolts_formula::text as formula  -- Their arithmetic
from worked
