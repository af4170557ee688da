"""Tiny wheels in a local folder, so that the real builder, pip and installer run with no network."""

import os
import zipfile
from pathlib import Path

import pip

# Stands in for fieldplan: says its version, and its doctor fails the check that BROKEN_CHECK names.
PROGRAM = """
import json, os, sys
import dependency
if sys.argv[1] == "doctor":
    checks = [{"name": name, "status": "fail"} for name in os.environ.get("BROKEN_CHECK", "").split()]
    print(json.dumps({"checks": checks}))
else:
    print(VERSION, os.environ["FIELDPLAN_CACHE"], *sys.argv[1:], sep="|")
"""


def write_wheel(folder, name, version, files=None, requires=(), licence="MIT", tag="py3-none-any"):
    info = f"{name}-{version}.dist-info"
    metadata = [f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\nLicense: {licence}\n"]
    members = {
        **(files or {f"{name}.py": ""}),
        f"{info}/METADATA": "".join(metadata + [f"Requires-Dist: {line}\n" for line in requires]),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{info}/RECORD": "",
    }
    path = folder / f"{name}-{version}-{tag}.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return path


def write_ours(folder, version, requires=("dependency",)):
    files = {"fieldplan_tui/__init__.py": "", "fieldplan_tui/__main__.py": f"VERSION = '{version}'{PROGRAM}"}
    return write_wheel(folder, "fieldplan", version, files, requires)


def use_local_index(folder, monkeypatch):
    """With the real pip in it, and its bytecode where zipimport finds it, which saves seconds each run."""
    root, files = Path(pip.__file__).parent, {}
    for path in root.rglob("*"):
        name = path.relative_to(root.parent).as_posix()
        if path.suffix == ".pyc":
            files[name.replace("__pycache__/", "").partition(".")[0] + ".pyc"] = path.read_bytes()
        elif path.is_file():
            files[name] = path.read_bytes()
    files = {name: data for name, data in files.items() if f"{name}c" not in files}
    write_wheel(folder, "pip", pip.__version__, files)
    write_wheel(folder, "dependency", "1.0")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    for name, value in {"CONFIG_FILE": os.devnull, "NO_INDEX": "1", "FIND_LINKS": folder.as_uri()}.items():
        monkeypatch.setenv(f"PIP_{name}", value)
