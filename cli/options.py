"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.", show_default="this one")]
ProjectOption = Annotated[
    Path,
    typer.Option("--project", metavar="DIR", help="The project's folder, or a warehouse file.", show_default="here"),
]
Threads = Annotated[int | None, typer.Option(min=1, help="Threads for the analyses.", show_default="all cores")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail on warnings too, unless they are accepted.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print nothing unless it fails.")]
Json = Annotated[bool, typer.Option("--json", help="Print the outcome as JSON.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Log each stage, model and task with its time.")]
