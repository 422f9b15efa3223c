model(
    name steps.misaged_steelhead,
    kind full,
    description 'Steelhead whose total ages, as fresh and salt years plus one, are a year too many. They are spawned in spring, so that sum needs a year besides their winters',
    grain(population)
)
;

select distinct population::text as population  -- Name of the population
from steps.age_class_counts
join steps.river_winters using (population)
semi join (select * from raw.populations where species = 'steelhead') as steelhead using (population)
where origin = 'natural' and age is not null and river_winters = 0
