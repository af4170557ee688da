"""Gathering the wheels that fieldplan needs on a named platform and Python."""

import email
import importlib.metadata
import re
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from deploy.install import this_platform, this_python
from fieldplan_messages.errors import FieldplanError, InputError, suggest


@dataclass(frozen=True)
class Platform:
    tags: tuple[str, ...]
    system: str
    machine: str


def _linux(machine: str) -> Platform:
    """glibc 2.28 and later. pip does not work out the older tags from the newest."""
    tags = [f"manylinux_2_{minor}" for minor in range(28, 4, -1)] + ["manylinux2014"]
    return Platform(tuple(f"{tag}_{machine}" for tag in tags), "Linux", machine)


PLATFORMS = {
    "linux-x86_64": _linux("x86_64"),
    "linux-arm64": _linux("aarch64"),
    "macos-arm64": Platform(("macosx_14_0_arm64",), "Darwin", "arm64"),
    "windows-x86_64": Platform(("win_amd64",), "Windows", "AMD64"),
}


@dataclass(frozen=True)
class Target:
    """`platform` None is this very machine."""

    platform: str | None = None
    python: str = this_python()

    def __post_init__(self) -> None:
        if self.platform is not None and self.platform not in PLATFORMS:
            raise InputError(f"--platform {self.platform}", "is not known", suggest(self.platform, PLATFORMS))
        if not re.fullmatch(r"3\.(1[1-9]|[2-9][0-9])", self.python):
            raise InputError(f"--python {self.python}", "is not supported", "Give 3.11 or later, as in 3.13.")

    @property
    def platform_name(self) -> str:
        return self.platform or this_platform()

    @property
    def pip_options(self) -> list[str]:
        tags = PLATFORMS[self.platform].tags if self.platform else ()
        return ["--only-binary=:all:", f"--python-version={self.python}", *(f"--platform={t}" for t in tags)]

    def needs(self, requirement: Requirement, extra: str) -> bool:
        markers = {"extra": extra, "python_version": self.python, "python_full_version": f"{self.python}.0"}
        if self.platform:
            named = PLATFORMS[self.platform]
            windows = named.system == "Windows"
            markers |= {
                "os_name": "nt" if windows else "posix",
                "sys_platform": "win32" if windows else named.system.lower(),
                "platform_system": named.system,
                "platform_machine": named.machine,
            }
        return requirement.marker is None or requirement.marker.evaluate(markers)


@dataclass(frozen=True)
class Wheel:
    path: Path
    name: str
    version: str
    requires: tuple[Requirement, ...]
    licence: str


def read_wheel(path: Path) -> Wheel:
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        fields = email.message_from_string(archive.read(name).decode())
    classified = [c.split(" :: ")[-1] for c in fields.get_all("Classifier", []) if c.startswith("License ::")]
    first_line = fields.get("License", "").strip().partition("\n")[0]
    licence = fields["License-Expression"] or " AND ".join(classified) or first_line or "not stated"
    requires = tuple(map(Requirement, fields.get_all("Requires-Dist", [])))
    return Wheel(path, canonicalize_name(fields["Name"]), fields["Version"], requires, licence)


def build_wheel(source: Path, folder: Path) -> Path:
    _pip("fieldplan's own wheel cannot be built", "wheel", "--no-deps", f"--wheel-dir={folder}", str(source))
    return next(folder.glob("fieldplan-*.whl"))


def gather(ours: Path, target: Target, folder: Path, *, as_at_home: bool) -> list[Wheel]:
    """Fetch into `folder` all that our wheel needs there, and pip to install it with.

    pip judges environment markers by the machine that it runs on, whatever platform it is told, so what
    the target needs is worked out here, and asked for until nothing is missing.
    """
    home = {canonicalize_name(found.name): found.version for found in importlib.metadata.distributions()}
    pins = [f"{name}=={version}" for name, version in home.items() if name not in ("fieldplan", "pip")]
    failure = f"Not every wheel can be had for Python {target.python} on {target.platform_name}"
    failure += ". If the versions installed here are the trouble, try --newest" * as_at_home
    asked = [str(ours), "pip"]
    with tempfile.TemporaryDirectory() as scratch:
        constraints = Path(scratch, "constraints.txt")
        constraints.write_text("\n".join(pins if as_at_home else []), encoding="utf-8")
        while True:
            fetched = Path(tempfile.mkdtemp(dir=scratch))
            options = [f"--dest={fetched}", "--constraint", constraints.as_uri(), *target.pip_options]
            _pip(failure, "download", *options, *asked)
            needed, missing = _closure([read_wheel(path) for path in fetched.glob("*.whl")], target)
            if not missing:
                break
            if missing <= set(asked):
                raise FieldplanError(f"{failure}. pip did not fetch {', '.join(sorted(missing))}.")
            asked += sorted(missing)
        folder.mkdir()
        for wheel in needed:
            (folder / wheel.path.name).write_bytes(wheel.path.read_bytes())
    return [read_wheel(folder / wheel.path.name) for wheel in needed]


def _closure(wheels: list[Wheel], target: Target) -> tuple[list[Wheel], set[str]]:
    """The wheels that the target needs, and the requirements that none of them meets."""
    by_name = {wheel.name: wheel for wheel in wheels}
    seen: set[tuple[str, str]] = set()
    unread, missing = [Requirement("fieldplan"), Requirement("pip")], set()
    while unread:
        wanted = unread.pop()
        wheel = by_name.get(canonicalize_name(wanted.name))
        if wheel is None or not wanted.specifier.contains(wheel.version, prereleases=True):
            missing.add(str(wanted).partition(";")[0])
            continue
        for extra in ("", *wanted.extras):
            if (wheel.name, extra) not in seen:
                seen.add((wheel.name, extra))
                unread += [requirement for requirement in wheel.requires if target.needs(requirement, extra)]
    return [by_name[name] for name in sorted({name for name, _ in seen})], missing


def _pip(failure: str, *arguments: str) -> None:
    command = [sys.executable, "-m", "pip", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise FieldplanError(f"{failure}. pip said:\n{done.stderr.strip()[-1500:]}")
