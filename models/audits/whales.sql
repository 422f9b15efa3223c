audit(name survivors_are_next_years_whales)
;
with
    survivors as (select whale, year + 1 as year from @this_model where is_alive_next_year),
    older as (select whale, year from @this_model where age > 0)
select survivors.whale as survivor, older.whale as older_whale
from survivors
full join older on older.whale = survivors.whale and older.year = survivors.year
where survivors.whale is null or older.whale is null
;
