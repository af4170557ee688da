import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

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


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "fieldplan_tui", "parse"]
        done = subprocess.run(command, input=b"LINE 3: 1A", stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (1, b"fieldplan: standard output: No space left on device.\n")


def test_version_names_the_installed_release(run_cli):
    assert run_cli("--version").stdout == f"fieldplan {version('fieldplan')}\n"
