import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does: its idle threads spin
os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # some tests import ONNX Runtime before fieldplan
SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public captures and reference answers, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return SHARED


@pytest.fixture
def run_cli(capsys, monkeypatch):
    """Run `fieldplan ARGS` in this process, which saves loading the kernels again."""
    from fieldplan_tui.cli import main

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["fieldplan", *map(str, args)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(args, ended.value.code or 0, *capsys.readouterr())

    return run
