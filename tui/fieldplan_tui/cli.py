"""The `fieldplan` command: gathers the subcommands and turns errors into one message and an exit status."""

import atexit
import gc
import importlib
import os
import sys
from typing import TYPE_CHECKING, Annotated

from fieldplan_tui.interrupts import prompt_interrupts

if TYPE_CHECKING:
    import typer

_IN_THE_FIELD = ("demo", "decide", "post", "drill", "schedule", "log", "parse", "doctor")
_AT_HOME = ("init", "check", "compare", "train", "solve", "studies")


def build_app() -> "typer.Typer":
    import typer

    app = typer.Typer(
        help="Offline decision support for medical evacuation. Start with: fieldplan demo",
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    def say_version(asked: bool) -> None:
        if asked:
            from importlib.metadata import version

            from fieldplan_tui.terminal import say

            say(f"fieldplan {version('fieldplan')}")
            raise typer.Exit

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=say_version, help="Show the release and exit.")
        ] = False,
    ) -> None:
        pass

    for name in (*_IN_THE_FIELD, *_AT_HOME):
        app.command(name)(importlib.import_module(f"fieldplan_tui.commands.{name}").command)
    return app


def main() -> None:
    """All is imported from within, so that Ctrl-C is clean from the first moments."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the search's cores
    atexit.register(gc.freeze)  # collecting numba's objects only delays the exit
    with prompt_interrupts():
        from fieldplan_messages.errors import FieldplanError, InputError
        from fieldplan_tui.terminal import drop_unwritable_output, warn

        try:
            build_app()()
        except FieldplanError as error:
            warn(f"fieldplan: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
        except MemoryError:
            warn("fieldplan: out of memory. Close other programs, or give it a smaller problem.")
            sys.exit(1)
        except OSError as error:
            warn(f"fieldplan: {error.filename or 'the system reports'}: {error.strerror or error}.")
            sys.exit(1)
        finally:
            drop_unwritable_output()
