"""`import broodyear`, as in a notebook, and what installing it needs."""

from importlib.metadata import version

import pytest

import broodyear
from support.projects import command


def test_every_name_is_there_and_the_released_imports_give_the_same():
    assert broodyear.__version__ == version("broodyear")
    assert dir(broodyear) == sorted([*broodyear.__all__, "__version__"])
    assert all(getattr(broodyear, name).__doc__ for name in broodyear.__all__)
    assert all(getattr(broodyear, name) is getattr(broodyear.warehouse, name) for name in dir(broodyear.warehouse))


def test_scenario_and_explain_give_what_the_commands_do(demo_run):
    with broodyear.Warehouse(demo_run[0]) as warehouse:
        assert repr(warehouse) == f"Warehouse({str(warehouse.path)!r})"
        explained = warehouse.explain("McKenzie", 2011)
        assert repr(explained) + "\n" == command("explain", "McKenzie", 2011, "--project", demo_run[0]).stdout
        fit = {"model": "shared_variance", "rrs": 1.0}
        stored = warehouse["extinction_risk"].filter(population="McKenzie", scenario="no_predation", **fit)
        asked = warehouse.scenario("McKenzie", predation="none", **fit)
        assert asked["probability"].item() == pytest.approx(stored["probability"].item(), abs=1e-12)
        with pytest.raises(broodyear.UsageError, match='Did you mean "harvest"'):
            warehouse.scenario("McKenzie", harvst=0.1)
        with pytest.raises(broodyear.UsageError, match=r"^harvest_multiplier: -1 is not allowed"):
            warehouse.scenario("McKenzie", harvest_multiplier=-1)


def test_charts_draw(demo_run, tmp_path):
    figures = broodyear.charts(demo_run[0], "mckenzie")
    assert len(figures) >= 5
    for title, figure in figures.items():
        assert repr(figure) == f"<Figure: {title}>"
        assert "McKenzie" in figure._repr_svg_()
    figure.save(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(broodyear.UsageError, match="Name a population"):
        broodyear.charts(demo_run[0])
