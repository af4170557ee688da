import re
import subprocess
import sys
from pathlib import Path

import fieldplan


def test_the_example_in_the_manual_runs_and_the_manual_names_the_whole_api(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines()[:2] == ["KESTREL 6 1", "dispatch Wheeler"]
    assert sorted(re.findall(r"^\| `(\w+)", manual, re.MULTILINE)) == sorted(fieldplan.__all__)


def test_telemetry_is_off_before_onnx_runtime_loads(tmp_path):
    script = "import fieldplan.packs.pack, onnxruntime; onnxruntime.get_available_providers()"
    script += "; import os; print(os.environ['ORT_DISABLE_TELEMETRY'])"
    done = subprocess.run(
        [sys.executable, "-c", script], env={"HOME": str(tmp_path)}, capture_output=True, text=True
    )
    assert (done.stdout, list(tmp_path.iterdir())) == ("1\n", [])
