import importlib.metadata
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from deploy import install, kit
from fieldplan.theatre.loading import load_theatre, pack_path
from tests.deploy.fakes import use_local_index, write_ours, write_wheel

PACK = pack_path(load_theatre("hawaii"))


@pytest.fixture
def index(tmp_path, monkeypatch):
    (folder := tmp_path / "index").mkdir()
    use_local_index(folder, monkeypatch)
    return folder


@pytest.fixture
def build(index, tmp_path):
    def run(*options, requires=("dependency",), theatre="hawaii"):
        wheel = write_ours(index, "1.0", requires)
        return kit.main([theatre, "--wheel", str(wheel), "--out", str(tmp_path / "out" / "kit"), *options])

    return run


def test_a_kit_holds_what_its_target_needs_in_the_versions_used_here(build, index, tmp_path):
    at_home = importlib.metadata.version("attrs")
    for version in (at_home, "999"):
        write_wheel(index, "attrs", version)
    for name in ("console", "unix", "older", "training", "linkify"):
        write_wheel(index, name, "1.0")
    write_wheel(index, "native", "1.0", requires=['linkify; extra == "links"'], tag="cp313-cp313-win_amd64")
    write_wheel(index, "native", "1.0", tag="cp313-cp313-manylinux2014_x86_64")
    requires = [
        "attrs",
        "native[links]",
        'console; sys_platform == "win32"',
        'unix; sys_platform != "win32"',
        'older; python_version < "3.12"',
        'training; extra == "home"',
    ]
    target = ("--platform", "windows-x86_64", "--python", "3.13")
    assert build(*target, "--pack", str(PACK), requires=requires) == 0

    out = tmp_path / "out" / "kit"
    pins = [line.split()[0] for line in (out / "requirements.txt").read_text().splitlines()]
    assert pins == [f"attrs=={at_home}", "console==1.0", "fieldplan==1.0", "linkify==1.0", "native==1.0"]
    assert (out / "wheels" / "native-1.0-cp313-cp313-win_amd64.whl").exists()
    manifest = install.verify(out)
    assert (manifest["platform"], manifest["python"]) == ("windows-x86_64", "3.13")
    assert load_theatre(out / "theatre").vehicles == load_theatre("hawaii").vehicles
    assert pack_path(load_theatre(out / "theatre")).read_bytes() == PACK.read_bytes()
    assert str(tmp_path) not in json.dumps(manifest) + (out / "requirements.txt").read_text()
    if shutil.which("sha256sum"):
        subprocess.run(["sha256sum", "--quiet", "--check", "SHA256SUMS"], cwd=out, check=True)
    with pytest.raises(install.Refused, match="is for windows-x86_64, not"):
        install.install(out, tmp_path / "field")
    with pytest.raises(install.Refused, match=r"Run it with python3\.99"):
        install.check_fit({"platform": install.this_platform(), "python": "3.99"})


@pytest.mark.parametrize(
    ("needed", "said"), [("copyleft", "must hold no GPL code"), ("absent", "Not every wheel can be had")]
)
def test_a_dependency_that_cannot_travel_leaves_no_kit(build, index, tmp_path, capsys, needed, said):
    write_wheel(index, "copyleft", "1.0", licence="GPL-3.0-only")
    assert build(requires=[needed]) == 1
    assert said in capsys.readouterr().err
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--platform", "windows-x86"], "Did you mean 'windows-x86_64'?"),
        (["--python", "3.9"], "Give 3.11 or later"),
        (["--pack", "absent.pack"], "absent.pack: cannot be read"),
        (["--wheel", "absent.whl"], "absent.whl: is not fieldplan's wheel"),
        (["--out", "."], "is there already"),
    ],
)
def test_bad_input_is_refused(build, capsys, options, said):
    assert build(*options) == 2
    assert said in capsys.readouterr().err


def test_a_pack_for_another_theatre_is_refused(build, capsys):
    assert build("--pack", str(PACK), theatre="gharb-major") == 2
    assert "was trained for the theatre" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_unit(tmp_path):
    (launcher := tmp_path / "fieldplan").touch(0o755)
    text = Path(kit.SOURCE, "deploy", "fieldplan-post.service").read_text()
    (unit := tmp_path / "post.service").write_text(text.replace("/opt/fieldplan/fieldplan", str(launcher)))
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert unit.name not in verified.stderr
