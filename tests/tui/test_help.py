import shlex
import subprocess
import sys

import pytest
import typer

from fieldplan_tui.cli import build_app

COMMANDS = typer.main.get_command(build_app()).commands
HEAVY = {"numpy", "numba", "scipy", "pydantic", "textual", "rich", "onnxruntime", "sklearn"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example_that_it_accepts(run_cli, name):
    assert f"Example: fieldplan {name}" in " ".join(run_cli(name, "--help").stdout.split())
    _, _, *arguments = shlex.split(COMMANDS[name].help.partition("Example:")[2])
    COMMANDS[name].make_context(name, arguments)  # raises on an unknown option or a missing argument


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fieldplan_tui", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported and not imported & HEAVY
