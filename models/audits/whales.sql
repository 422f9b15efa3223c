AUDIT (name survivors_are_next_years_whales);
WITH survivors AS (
  SELECT whale, year + 1 AS year FROM @this_model WHERE is_alive_next_year
), older AS (
  SELECT whale, year FROM @this_model WHERE age > 0
)
SELECT survivors.whale AS survivor, older.whale AS older_whale
FROM survivors
FULL JOIN older ON older.whale = survivors.whale AND older.year = survivors.year
WHERE survivors.whale IS NULL OR older.whale IS NULL;
