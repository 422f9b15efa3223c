model(
    name steps.named_populations,
    kind full,
    description 'Every population that has fish, rates or parts in an input table',
    grain(population)
)
;

select population::text as population  -- Name of the population
from (@_named_populations()) as named
