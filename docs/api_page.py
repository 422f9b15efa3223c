"""The manual's page on the Python API, from the docstrings of the names in `broodyear.__all__`."""

import inspect
import re
from collections.abc import Iterator

import broodyear

# In the order of the page. Each example may use the names that earlier ones made.
NAMES = (
    *("build", "Build", "Finding", "Warehouse", "charts", "Figure", "fit_stock_recruit", "StockRecruitFit"),
    *("sqlmesh_config", "BroodyearError", "DataError", "UsageError", "PublishError"),
)
LIST_TITLES = {"Args": "Argument", "Attributes": "Attribute", "Raises": "Raises"}


def entries() -> Iterator[tuple[str, object]]:
    """Yield each public name with its object. A class is followed by its public methods."""
    for name in NAMES:
        thing = getattr(broodyear, name)
        yield name, thing
        if inspect.isclass(thing):
            for method, function in vars(thing).items():
                if inspect.isfunction(function) and not method.startswith("_"):
                    yield f"{name}.{method}", function


def sections(thing: object) -> dict[str, str]:
    """Return a docstring's text by section, such as "Args". The text before the first is under ""."""
    summary, *parts = re.split(r"^(Args|Attributes|Returns|Raises|Example):$", inspect.getdoc(thing), flags=re.M)
    return {"": summary.strip()} | {
        title: inspect.cleandoc(text) for title, text in zip(parts[::2], parts[1::2], strict=True)
    }


def items(text: str) -> dict[str, str]:
    """Return the names and descriptions in a section such as "Args"."""
    pairs = (" ".join(item.split()).split(": ", 1) for item in re.split(r"\n(?=\S)", text))
    return dict(pairs)


def call_of(name: str, function: object) -> str:
    """Return how a function is called, without its types."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def api_page() -> Iterator[str]:
    yield "# Python API"
    yield "\nThese names, and `__version__`, are the whole API of `import broodyear`. Everything else may change."
    yield "All but `charts`, `Figure` and `sqlmesh_config` can also be imported from `broodyear.warehouse`."
    yield "The examples run in order, after `broodyear init my-basin --example spring-chinook`."
    for name, thing in entries():
        described = sections(thing)
        yield f"\n{'###' if '.' in name else '##'} {name}\n"
        if "Example" in described:
            yield f"`{call_of(name, thing)}`\n"
        yield described.pop("")
        for title, text in described.items():
            if title == "Example":
                yield f"\n```pycon\n{text}\n```"
            elif title == "Returns":
                yield f"\n**Returns:** {text}"
            else:
                yield f"\n| {LIST_TITLES[title]} | {'When' if title == 'Raises' else 'Meaning'} |\n| --- | --- |"
                yield from (f"| `{item}` | {meaning} |" for item, meaning in items(text).items())
