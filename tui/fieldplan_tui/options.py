"""Arguments and options that several commands share."""

from typing import Annotated

import typer

TheatreArgument = Annotated[
    str,
    typer.Argument(metavar="THEATRE", help="A theatre file, its folder, or a bundled name such as hawaii."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
]
SeedOption = Annotated[int, typer.Option(min=0, max=2**31, help="Seed of the random draws.")]
JobsOption = Annotated[int | None, typer.Option(min=1, max=1024, help="Cores to use. [default: all]")]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to spread the runs over.")
]
