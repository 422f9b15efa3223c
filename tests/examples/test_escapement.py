"""Brood tables and surveys from the agencies' own files, against their published results."""

import polars as pl
import pytest
from pytest import approx

from support.projects import build, example_project, shared, write_project
from support.sql import Models

pytestmark = pytest.mark.slow

UNEVEN = 'constants = { population = "Butte", year = 2022 }\nrecode = { survey = { 5 = 6 } }\n'


def expected(folder, name):
    return pl.read_csv(shared("expected", folder, f"{name}.csv"), infer_schema_length=None)


def test_brood_tables(tmp_path):
    query = build(example_project("brood-tables", tmp_path))
    recruits = "SELECT recruits FROM core.recruits WHERE population = ? AND brood_year = ?"
    assert (query(recruits, "Kenai", 1968).item(), query(recruits, "Early Stuart", 1948).item()) == (960_169, 198_153)

    ours, theirs = (
        query("FROM core.brood_table WHERE population = 'Igushik'"),
        expected("brood-tables", "igushik_brood_table"),
    )
    for age in range(3, 9):
        assert ours[f"age_{age}"].to_list() == theirs[f"age{age}"].to_list()
    whole = theirs["recruits"].drop_nulls().to_list()
    assert ours["recruits"].head(len(whole)).to_list() == approx(whole, abs=1)

    fit = query(
        "SELECT median(ln(alpha)), median(beta) * 1e6, median(phi), median(sigma) "
        "FROM results.stock_recruit_draws WHERE population = 'Igushik'"
    ).row(0)
    assert fit == (approx(1.42, abs=0.1), approx(1.47, abs=0.1), approx(0.54, abs=0.07), approx(0.66, abs=0.03))
    smsy = query(
        "SELECT median FROM results.reference_points WHERE population = 'Igushik' AND quantity = 'smsy'"
    ).item()
    assert smsy == approx(382_000, rel=0.07)
    harvest = query(
        "SELECT harvest_rate FROM results.assumptions WHERE method = 'ricker_pva' AND population = 'Kenai'"
    ).item()
    assert harvest > 0.5


@pytest.mark.parametrize("has_zeros", [False, True])
@pytest.mark.parametrize("method", ["trapezoid", "gaussian"])
def test_pink_aerial(tmp_path, method, has_zeros):
    path = example_project("pink-aerial", tmp_path) / "broodyear.toml"
    settings = path.read_text().replace("is_assumed_zero = 1", f"is_assumed_zero = {1 + has_zeros}")
    path.write_text(f'live_count_method = "{method}"\n{settings}')
    models = Models(tmp_path)
    name = {"trapezoid": "TAUC", "gaussian": "GAUC"}[method]
    if has_zeros:
        theirs = expected("pink-aerial", "pink_aerial_fish_days_with_zeros").sort("STREAM", "YEAR")
        days, errors = zip(
            *models.rows("SELECT fish_days, standard_error FROM core.fish_days ORDER BY population, year"),
            strict=True,
        )
        assert days == approx(theirs[name].to_list(), abs=0.1)
        assert method == "trapezoid" or errors == approx(theirs["gaussian_se_recomputed"].to_list(), rel=1e-3)
    else:
        theirs = expected("pink-aerial", "pink_aerial_expected").sort("STREAM", "YEAR")[f"{name}_E"].to_list()
        ours = [row[0] for row in models.rows("SELECT total_spawners FROM core.spawners ORDER BY population, year")]
        assert ours == (approx(theirs, abs=1) if method == "trapezoid" else approx(theirs, rel=0.001))
        assert "live counts of 1990" in models.warnings("HERRING")


def test_harrison(tmp_path):
    query = build(example_project("harrison", tmp_path))
    assert query("SELECT marked, examined, recaptured FROM core.mark_recapture").row(0) == (2503, 5965, 212)
    assert query("SELECT total_spawners, standard_error FROM core.spawners").row(0) == approx((70_135, 4_503), abs=1)
    assert query("SELECT file, row FROM meta.findings WHERE message LIKE '%fail both tests for pooling%'").rows() == [
        ("data/harrison_2011_mark_recapture.csv", 2)
    ]


def test_kogrukluk_by_run_timing(tmp_path):
    query = build(example_project("kogrukluk", tmp_path))
    ours, theirs = query("FROM core.passage ORDER BY year"), expected("kogrukluk", "kogrukluk_chinook_agency_fill")
    assert ours["fish_counted"].to_list() == theirs["observed"].to_list()
    lower, upper = ((ours[bound] - ours["fish_counted"]).fill_null(0) for bound in ("lower", "upper"))
    assert ((lower <= theirs["upper.95%CI"]) & (upper >= theirs["low.95%CI"])).all()
    assert query("SELECT total_spawners IS NULL FROM core.spawners WHERE year = 1980").item()
    assert query("SELECT total_spawners, standard_error FROM core.spawners WHERE year = 2022").row(0) == approx(
        ours.select("fish", "standard_error").row(-1)
    )


def test_kogrukluk_2011_by_interpolation(tmp_path):
    daily = expected("kogrukluk", "kogrukluk_2011_daily").filter(pl.col("species") != "coho")
    counts = daily.select("date", "species", "count", site=pl.lit("Weir"))
    models = Models(write_project(tmp_path, 'fill_missing_days = "linear"', dam_counts=counts))
    ours = models.connection.execute("SELECT species, date::TEXT AS date, fish FROM core.filled_days").pl()
    both = daily.filter(pl.col("published_method").is_in(["linear", "single_day"])).join(ours, on=["species", "date"])
    assert both["fish"].to_list() == approx(both["published_passage"].to_list(), abs=3)
    totals = dict(both.group_by("species").agg(pl.col("fish").sum()).rows())
    assert totals == approx({"Chinook": 865, "chum": 10_344, "sockeye": 852}, abs=6)


@pytest.mark.parametrize(("name", "count"), [("interior-chinook", "S_tot_obs"), ("lower-columbia-chum", "S_obs")])
def test_fish_data_loses_nothing(tmp_path, name, count):
    [path] = shared("agency", name).iterdir()
    theirs = pl.read_csv(path, infer_schema_length=None).sort("pop", "year")
    models = Models(write_project(tmp_path, agency=path.read_text()))
    ours = models.connection.execute(
        f"""
        SELECT total_spawners AS {count}, habitat_area AS A, natural_sampled AS n_W_obs, hatchery_sampled AS n_H_obs,
            is_phos_estimated::INT AS fit_p_HOS, broodstock_removed AS B_take_obs, harvest_rate AS F_rate,
            round(coalesce(proportion * sample_size, 0), 6) AS n_age4_obs
        FROM core.spawners JOIN core.runs USING (population, year)
        LEFT JOIN (FROM core.age_composition WHERE age = 4) USING (population, year) ORDER BY population, year
        """
    ).pl()
    assert ours.rows() == [approx(row) for row in theirs.select(ours.columns).rows()]
    if "M_obs" in theirs.columns:
        assert models.rows("SELECT sum(smolts) FROM core.smolts") == [(approx(theirs["M_obs"].sum()),)]


def test_butte_carcasses(tmp_path):
    query = build(example_project("butte-carcasses", tmp_path))
    assert query("SELECT total_spawners FROM core.spawners").item() == approx(1725, abs=0.5)
    fitted = query("SELECT detection, persistence, lower, upper FROM core.carcass_estimates").row(0)
    assert fitted == (approx(0.086249), approx(0.850909), approx(1163, rel=0.08), approx(2625, rel=0.08))
    assert query("FROM meta.findings WHERE message LIKE '%the last interval%would add -630%'").height == 1


def test_salcha_tower(tmp_path):
    models = Models(example_project("salcha-tower", tmp_path))
    theirs = expected("salcha-tower", "days").select("vis_count_expanded", "vis_var_expansion")
    assert models.rows("SELECT fish, variance FROM core.hourly_days ORDER BY date") == list(map(approx, theirs.rows()))
    assert models.rows("SELECT total_spawners, standard_error FROM core.spawners") == [
        approx((1699.1, 117.7), abs=0.05)
    ]


def test_published_strata_intervals_keys_and_ageing_error(tmp_path):
    """One project has them all, to spare the time of four."""
    files = {
        "conne": (shared("checks", "darroch", "conne_1992.csv"), "mark_recapture"),
        "harrison": (shared("agency", "harrison", "harrison_2011_mark_recapture.csv"), "mark_recapture"),
        "histories": (shared("agency", "butte-carcasses", "demo_CH.csv"), "carcass_surveys"),
        "chops": (shared("agency", "butte-carcasses", "demo_Chops.csv"), "carcass_surveys"),
    }
    settings = 'mark_recapture_method = "darroch"\n' + "".join(
        f'[[sources]]\nfile = "{name}.csv"\ntable = "{table}"\n'
        + (f'constants = {{ population = "{name}", year = 2001 }}\n' if table == "mark_recapture" else UNEVEN)
        for name, (_, table) in files.items()
    )
    # The snapper's 14 ages run past those of salmon, so each copy has seven, with all the others as an eighth.
    snapper = pl.read_csv(shared("checks", "age-length", "snapper.csv"))
    samples = [
        snapper.with_columns(
            age=(pl.col("age") - first + 1).clip(0, 8).replace(0, 8), population=pl.lit("snapper"), year=2000 + first
        )
        for first in (3, 10)
    ]
    readings = pl.read_csv(shared("checks", "ageing-error", "readings.csv"))
    samples.append(readings.select("year", "count", age="read_age", population=pl.lit("winter")))
    known = pl.read_csv(shared("checks", "ageing-error", "known_age_readings.csv"))
    tables = {name: path.read_text() for name, (path, _) in files.items()} | {
        "age_samples": pl.concat(samples, how="diagonal_relaxed"),
        "known_age_readings": known.with_columns(population=pl.lit("winter")),
    }
    models = Models(write_project(tmp_path, settings, **tables))

    assert models.of("conne", "core.spawners", "total_spawners, standard_error") == [approx((71_127, 2_246), abs=1)]
    assert models.of("harrison", "core.stratified_estimates", "unpooled_fish, unpooled_error") == [
        (approx(78_159, abs=1), approx(14_676, rel=0.001))
    ]
    assert "was impossible until strata were pooled" in models.warnings("harrison")
    assert models.of("Butte", "core.spawners", "total_spawners") == [(approx(1634.1, abs=0.05),)]

    keyed = models.of("snapper", "core.sampled_ages", "year - 2001 + age, proportion, standard_error", "age < 8")
    keyed = {age: (round(share, 4), round(error, 4)) for age, share, error in keyed}
    assert (keyed[4], keyed[5], keyed[16]) == ((0.0213, 0.0056), (0.1624, 0.0157), (0.1017, 0.0063))

    theirs = pl.read_csv(shared("checks", "ageing-error", "answer_spawners_by_age.csv"))
    theirs = theirs.select("year", "age", pl.col("published_mean") / pl.col("published_mean").sum().over("year"))
    ours = models.of("winter", "core.age_composition", "year, age, proportion")
    assert ours == [approx(row, abs=0.01) for row in theirs.rows()]
    assert [row[2] for row in ours if row[0] == 2007] == approx([0.0414, 0.5997, 0.3588], abs=5e-5)
