"""The manual's examples run, its links lead somewhere, and what it names exists."""

import importlib.util
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
import typer

from fieldplan.zones.loading import names_a_table
from fieldplan_tui.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(build_app()).commands

REDUCED = {
    "compare": "--runs 2 --rollouts 8 --jobs 1",
    "decide": "--budget 0.1",
    "drill": "--headless",
    "schedule": "--budget 0.1",
    "studies": "--quick --runs 2 --jobs 1",
    "train": "--rounds 1 --jobs 1 --effort 0.002",
    "train a zone model": "--rounds 1 --jobs 1",
}
"""Added to each such command. Of two values for an option, the last counts."""

SET_UP_BY_CI = re.compile(
    r"make\b|git clone |cd fieldplan$|(\S*python3? -m )?(\S*pip|pipx|venv) |(\.|source) "
)
BENCHMARK = re.compile(r"\S*python3? -m tests\.")
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^.*<< *['\"]?(\w+)['\"]?.*\n(?:.*\n)*?\1$|^.+$", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands_in(block):
    """One for each line, with its continuations and its here-document."""
    found = (match[0].strip() for match in _COMMAND.finditer(block.replace("\\\n", " ")))
    return [command for command in found if command and not command.startswith("#")]


def reduced(command):
    """The sizes go right after the command's own arguments, before any pipe, redirection or comment."""
    own = r"""(?:"[^"]*"|'[^']*'|[^"'|<>;&#\n])*"""

    def reduce(match):
        words = shlex.split(match[0])
        is_zones = match[1] == "train" and ("--zones" in words or names_a_table(words[2]))
        return f"{match[0]} {REDUCED.get('train a zone model' if is_zones else match[1], '')} "

    return re.sub(rf"\bfieldplan (\w+){own}", reduce, command)


def run_example(command, run_cli, monkeypatch):
    is_plain = not re.search(r"[|<>;&$*`~\n]", re.sub(r"'[^']*'|\"[^\"$`]*\"", "", command))
    words = shlex.split(command, comments=True) if is_plain else [""]
    if words[0] == "cd":
        monkeypatch.chdir(words[1])
        return
    if Path(words[0]).name == "fieldplan":
        assert words[1] != "post", f"`{command}` never ends: show it in a text fence"
        result = run_cli(*words[1:])
    else:
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        shell = ["bash", "-e", "-o", "pipefail", "-c", command]
        result = subprocess.run(
            shell, env=os.environ | path, input="", capture_output=True, text=True, timeout=600
        )
    assert result.returncode == 0, f"`{command}` failed:\n{result.stdout[-1000:]}{result.stderr[-1000:]}"


def examples_of(page):
    return [(kind, block) for kind, block in _FENCE.findall(text_of(page)) if kind in ("sh", "python")]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in PAGES if examples_of(page)])
def test_examples_run_in_order_from_an_empty_folder(page, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for kind, block in examples_of(page):
        if kind == "python":
            exec(compile(block, str(page), "exec"), names)
            continue
        for command in commands_in(block):
            if target := re.match(r"make (\w+)", command):
                assert f"\n{target[1]}:" in text_of(ROOT / "Makefile")
            if not SET_UP_BY_CI.match(command) and not BENCHMARK.match(command):
                run_example(reduced(command), run_cli, monkeypatch)


@pytest.mark.parametrize(
    "block", ["fieldplan check nowhere", "fieldplan parse --dialect x | cat", "sh <<'END'\ntrue\nfalse\nEND"]
)
def test_a_failing_example_is_noticed(block, run_cli, monkeypatch):
    [command] = commands_in(block)
    with pytest.raises(AssertionError, match="failed"):
        run_example(reduced(command), run_cli, monkeypatch)


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", _FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)", _FENCE.sub("", text_of(page))):
        file, _, anchor = unquote(link).partition("#")
        target = page.parent / file if file else page
        if ":" not in file and (not target.exists() or (anchor and anchor not in anchors_of(target))):
            broken.append(link)
    assert broken == []


@each(PAGES)
def test_named_modules_and_tests_exist(page):
    modules = re.findall(r"\b(?:tests\.(?:benchmarks|fuzz)|(?<=-m )deploy)\.[a-z_]+", text_of(page))
    files = re.findall(r"\b(?:tests|deploy)/[\w/-]+\.\w+", text_of(page))
    assert [module for module in modules if not importlib.util.find_spec(module)] == []
    assert [file for file in files if not (ROOT / file).exists()] == []


@each(PAGES)
def test_commands_that_are_only_shown_use_real_options(page):
    unknown = []
    for name, rest in re.findall(r"fieldplan (\w+) ((?:(?!fieldplan )[^`|\n])*)", text_of(page)):
        if name in COMMANDS:
            known = {"--help", *(o for p in COMMANDS[name].params for o in (*p.opts, *p.secondary_opts))}
            unknown += [
                f"{name} {option}" for option in re.findall(r"--[a-z-]+", rest) if option not in known
            ]
    assert unknown == []
