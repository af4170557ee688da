"""The `fieldplan` command: gathers the subcommands and turns errors into one message and an exit status."""

import importlib
import os
import sys

import typer

from fieldplan_messages.errors import FieldplanError, InputError
from fieldplan_tui.terminal import warn

_IN_THE_FIELD = ("demo", "decide", "post", "drill", "schedule", "log", "parse", "doctor")
_AT_HOME = ("init", "check", "compare", "train", "solve", "studies")

app = typer.Typer(
    help="Offline decision support for medical evacuation. Start with: fieldplan demo",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


for _name in (*_IN_THE_FIELD, *_AT_HOME):
    app.command(_name)(importlib.import_module(f"fieldplan_tui.commands.{_name}").command)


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
