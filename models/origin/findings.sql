model(
    name checks.origin,
    kind full,
    description 'Origin that is unknown, assumed or borrowed',
    grain(population, year, message)
)
;

with
    spawners as (
        select *
        from core.spawners
        semi join (select * from steps.spans where not is_empty_line) as runs using (population, year)
    ),
    too_young as (
        select population, max(length) as longest
        from steps.samples
        join steps.age_limits as limits using (population)
        where source = 'field_records' and age < youngest_age
        group by population
    ),
    found as (
        select
            'warning' as severity,
            population,
            year,
            'the split into natural and hatchery spawners is unknown in {years}, so those broods are not usable. Give it if you can.'
            as message
        from spawners
        where coalesce(natural_spawners, total_spawners) is not null and natural_spawners + hatchery_spawners is null
        union all
        select
            'warning',
            population,
            year,
            'nothing says how many spawners are hatchery fish, so none are taken to be. Give hatchery_spawners, natural_fraction or (for field records) marked_fraction to confirm.'
        from spawners
        where is_origin_assumed
        union all
        select
            'warning',
            population,
            year,
            'the marks of its samples of {years} are taken to be those of the fish left after removals, as with carcasses. Give sampled_at in age_samples: spawning_grounds to confirm this, or trap.'
        from steps.marks
        join steps.part_removals using (population, part, year)
        where is_place_assumed and (marked_removed <> 0 or unmarked_removed <> 0)
        union all
        select
            'warning',
            population,
            year,
            'its samples of {years} have unaged fish as short as those that are too young for its run, and their marks count in its origin. Give them an age, or leave their origin blank.'
        from steps.samples
        join too_young using (population)
        join steps.age_limits as limits using (population)
        semi join steps.sampled_origins using (population, year)
        where
            source = 'field_records'
            and age is null
            and length <= longest
            and origin <> 'unknown'
            and fish > 0
            and @_is_sample_in_run(limits)
        union all
        select
            'info',
            population,
            year,
            'its spawners of {years} come from '
            || source
            || ', and are split by origin as those of '
            || origin_from
            || ' are.'
        from steps.sources
        where precedence = 1 and origin_from <> 'origin_fills' and natural_spawners is not null
        union all
        select
            case when typical_error <= 0.1 then 'info' else 'warning' end,
            population,
            year,
            'its hatchery share is filled by '
            || replace(method, '_', ' ')
            || ' in {years}. '
            || coalesce(
                'That is typically out by '
                || round(typical_error, 2)
                || ' where the share is known ('
                || shared_years
                || ' years).',
                'No year with a known share tests that.'
            )
        from core.origin_fills
        where phos is not null
        union all
        select 'warning', population, year, 'its hatchery share is not filled in {years}, since ' || reason || '.'
        from core.origin_fills
        where reason is not null
        union all
        select
            'warning',
            population,
            null,
            'origin_fills filled nothing: no year has spawners of unknown origin. Fish that could not be told apart need a blank origin.'
        from raw.origin_fills
        anti join core.origin_fills as filled using (population)
        union all
        select
            'warning',
            population,
            year,
            'the hatchery spawners of {years} are more than all of the spawners. Check both.'
        from steps.hatchery_counts as given
        join spawners as used using (population, year)
        where given.hatchery_spawners > 1 + 1.01 * used.total_spawners
    )
select distinct @_finding_columns()
from found
