import re
from pathlib import Path

import fieldplan


def test_the_example_in_the_manual_runs_and_the_manual_names_the_whole_api(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines()[:2] == ["KESTREL 6 1", "dispatch Wheeler"]
    assert sorted(re.findall(r"^\| `(\w+)", manual, re.MULTILINE)) == sorted(fieldplan.__all__)
