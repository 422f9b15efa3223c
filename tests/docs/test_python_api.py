"""Every public function documents its arguments, its result and an example, and the examples run."""

import dataclasses
import doctest
import inspect
import shutil

import pytest
from api_page import NAMES, entries, items, sections

import broodyear
from support.projects import example_project

ENTRIES = dict(entries())


def test_the_page_has_every_public_name():
    assert sorted(NAMES) == broodyear.__all__


@pytest.mark.parametrize("name", [name for name, thing in ENTRIES.items() if inspect.isfunction(thing)] + ["Warehouse"])
def test_a_function_documents_its_arguments_result_and_example(name):
    signature, described = inspect.signature(ENTRIES[name]), sections(ENTRIES[name])
    documented = [argument.lstrip("*") for argument in items(described["Args"])] if "Args" in described else []
    assert documented == [argument for argument in signature.parameters if argument != "self"]
    assert ("Returns" in described) == (signature.return_annotation is not None)
    assert f"{name.rpartition('.')[2]}(" in described["Example"]


@pytest.mark.parametrize("name", ["Build", "Figure", "Finding"])
def test_a_record_documents_its_fields(name):
    fields = [field.name for field in dataclasses.fields(ENTRIES[name])]
    assert list(items(sections(ENTRIES[name])["Attributes"])) == fields


def test_the_examples_run_in_order_and_print_what_they_show(tmp_path, monkeypatch, demo_run):
    example_project("spring-chinook", tmp_path / "my-basin")
    shutil.copy(demo_run[0] / "warehouse.duckdb", tmp_path / "my-basin")
    monkeypatch.chdir(tmp_path)
    text = "\n\n".join(sections(thing).get("Example", "") for thing in ENTRIES.values())
    examples = doctest.DocTestParser().get_doctest(text, {"broodyear": broodyear}, "the Python API", None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)
    assert failed == 0 and tried > 20
    assert (tmp_path / "mckenzie.svg").exists()
