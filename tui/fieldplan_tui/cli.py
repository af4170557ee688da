"""The `fieldplan` command: gathers the subcommands and turns errors into one message and an exit status."""

import importlib
import os
import pkgutil
import sys

import typer

from fieldplan_messages.errors import FieldplanError, InputError
from fieldplan_tui import commands
from fieldplan_tui.terminal import warn

app = typer.Typer(
    help="Offline decision support for medical evacuation. Start with: fieldplan demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


@app.callback()
def _group() -> None:
    pass


for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(importlib.import_module(f"{commands.__name__}.{_module.name}").command)


def main() -> None:
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # its idle threads spin, and take cores from the search
    try:
        app()
    except FieldplanError as error:
        warn(f"fieldplan: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
