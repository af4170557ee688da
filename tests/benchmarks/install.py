"""Installs as users make them: `python -m tests.benchmarks.install [contents] [kit] [pip] [--python PATH]...`

Everything is built from the last commit. It needs Linux, root (for namespaces and another user) and a
package index, and compiles the kernels from cold once for the kit and twice for each Python.
"""

import argparse
import json
import os
import pwd
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PARTS = ("contents", "kit", "pip")
REQUEST = "22.023, -159.785 / 38.25 RAVEN 6 / 1A / A / 1L / N / C / A / NONE\n"
NOBODY = pwd.getpwnam("nobody")
AS_NOBODY = {"user": NOBODY.pw_uid, "group": NOBODY.pw_gid, "extra_groups": []}
BARE = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": "/nonexistent", "LANG": "C.UTF-8"}


def run(*command, input="", **options):
    done = subprocess.run(list(map(str, command)), input=input, capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"FAILED: {shlex.join(done.args)}\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def check(passed, what):
    print(f"{'ok' if passed else 'FAILED'}: {what}", flush=True)
    if not passed:
        sys.exit(1)


def timed(*command, **options):
    began, cpu_before = time.monotonic(), sum(os.times()[2:4])
    output = run(*command, **options)
    return output, f"{time.monotonic() - began:.0f} s ({sum(os.times()[2:4]) - cpu_before:.0f} s of CPU)"


def size_mb(folder):
    return sum(path.lstat().st_size for path in folder.rglob("*")) / 1e6


def check_contents(scratch):
    tracked = set(run("git", "ls-files", cwd=scratch / "source").splitlines())
    packaged = {name for name in tracked if name.startswith("fieldplan/")}
    packaged |= {
        name.partition("/")[2] for name in tracked if name.startswith(("messages/", "models/", "tui/"))
    }
    [wheel], [sdist] = scratch.glob("dist/*.whl"), scratch.glob("dist/*.tar.gz")
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
        has_licence = any(name.endswith("/LICENSE") for name in archive.namelist())
    what = f"the wheel ({wheel.stat().st_size / 1e6:.1f} MB) holds the four packages and the licence"
    check(held == packaged and has_licence, f"{what} {sorted(held ^ packaged) or ''}")
    with tarfile.open(sdist) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()} - {"PKG-INFO"}
    check(held == tracked, f"the sdist holds the tracked files {sorted(held ^ tracked) or ''}")


def check_kit(scratch):
    """On the system's own Python, as a field machine would have it."""
    version = run("python3", "-c", "import sys; print('%d.%d' % sys.version_info[:2])", env=BARE).strip()
    build = [sys.executable, "-m", "deploy.kit", "hawaii", "--python", version, "--out", scratch / "kit"]
    took = timed(*build, cwd=scratch / "source")[1]
    print(f"The kit is {size_mb(scratch / 'kit'):.0f} MB, built in {took}.", flush=True)
    inside = [sys.executable, "-m", "tests.benchmarks.install", "--inside", scratch]
    check(subprocess.run(["unshare", "--net", "--mount", *inside], cwd=ROOT).returncode == 0, "the kit")


def check_kit_offline(scratch):
    """Runs in namespaces of its own. Root installs, and another user runs it, as under the systemd unit."""
    check([name for _, name in socket.if_nameindex()] == ["lo"], "loopback is the only interface")
    run("ip", "link", "set", "lo", "up", env=BARE)
    find = "import sysconfig; print(sysconfig.get_path('stdlib'))"
    if (ensurepip := Path(run("python3", "-c", find, env=BARE).strip(), "ensurepip")).exists():
        run("mount", "-t", "tmpfs", "empty", ensurepip, env=BARE)  # as on Debian without python3-venv
    prefix, state = scratch / "field", own_folder(scratch / "state")
    took = timed("python3", scratch / "kit" / "install.py", "--prefix", prefix, env=BARE)[1]
    print(f"Installed, compiled and checked in {took}, taking {size_mb(prefix):.0f} MB.")
    libraries = {path.name for path in prefix.glob("releases/*/venv/lib/*/site-packages/*")}
    at_home_only = {"sklearn", "skl2onnx", "onnx", "matplotlib", "dask"}
    check("numba" in libraries and not libraries & at_home_only, "no training or plotting package")

    fieldplan, theatre = prefix / "fieldplan", prefix / "theatre"
    field = {"env": BARE, "cwd": state, **AS_NOBODY}
    kernels = sorted(prefix.glob("releases/*/kernels/*"))
    output, took = timed(fieldplan, "decide", theatre, "--json", input=REQUEST, **field)
    advice = json.loads(output)
    check(advice["decisions"][0]["vehicles"] and advice["search"]["rollouts"], f"decide searches, in {took}")
    check_post(fieldplan, theatre, field)
    for drill in ("oahu-relay", "earthquake"):
        check(json.loads(run(fieldplan, "drill", drill, "--json", env=BARE))["passed"], f"the {drill} drill")
    for policy in ("search", "learned"):
        run(fieldplan, "decide", theatre, "--policy", policy, "--budget", 0.2, input=REQUEST, env=BARE)
    run(fieldplan, "solve", theatre, env=BARE)
    run(fieldplan, "schedule", "iquique", "--budget", 0.5, env=BARE)
    check(sorted(prefix.glob("releases/*/kernels/*")) == kernels, "nothing was left to compile in the field")


def check_post(fieldplan, theatre, field):
    command = [fieldplan, "post", theatre, "--journal", "post.journal", "--plain"]
    command += ["--listen", "tcp-listen://127.0.0.1:4001"]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, **field
    ) as post:
        signal.signal(signal.SIGALRM, lambda *_: post.kill())
        signal.alarm(120)
        try:
            post.stdout.readline()  # its title: the links are open
            with socket.create_connection(("127.0.0.1", 4001), timeout=60) as radio:
                radio.sendall(REQUEST.encode())
                check(radio.makefile().readline().startswith("ACK "), "post --plain acknowledges a request")
            check(any("DUSTOFF" in line and "RAVEN 6" in line for line in post.stdout), "it advises")
        finally:
            post.terminate()
            post.communicate()
            signal.alarm(0)
    requests = json.loads(run(fieldplan, "log", "post.journal", "--json", **field))["requests"]
    kept = [request["callsign"] for request in requests] == ["RAVEN 6"]
    check(post.returncode == 0 and kept, "it ends cleanly on SIGTERM, with the request in its journal")


def own_folder(path):
    path.mkdir()
    os.chown(path, NOBODY.pw_uid, NOBODY.pw_gid)
    return path


def check_pip(scratch, python):
    ask = "import sys; print('%d.%d' % sys.version_info[:2], sys.base_prefix)"
    version, base = run(python, "-c", ask).strip().split(maxsplit=1)
    (folder := scratch / version).mkdir()
    libraries = {}
    if not all(parent.stat().st_mode & 0o001 for parent in Path(base).parents):
        # A Python in a private home is no use to another user, who is given a copy.
        unneeded = shutil.ignore_patterns("site-packages", "test", "*.a")
        shutil.copytree(base, folder / "python", symlinks=True, ignore=unneeded)
        python, libraries = (
            folder / f"python/bin/python{version}",
            {"LD_LIBRARY_PATH": f"{folder}/python/lib"},
        )
    venv, home = folder / "venv", own_folder(folder / "home")
    run(python, "-m", "venv", venv, env=os.environ | libraries)

    def pip(*arguments):
        run(venv / "bin" / "python", "-m", "pip", *arguments, env=os.environ | libraries, cwd=folder)

    def demo(how, home):
        environment = BARE | libraries | {"HOME": str(home)}
        output, took = timed(venv / "bin" / "fieldplan", "demo", env=environment, cwd=folder, **AS_NOBODY)
        check("DUSTOFF" in output, f"demo on Python {version}, read-only, {how}, in {took}")

    pip("install", f"git+{(scratch / 'source').as_uri()}")
    demo("from a git URL, first run", home)
    pip("uninstall", "--yes", "fieldplan")
    pip("install", *scratch.glob("dist/*.whl"))
    demo("from the wheel, kernels kept", home)
    left = [path for path in home.rglob("*") if path.is_file() and path.suffix != ".kernel"]
    check(not left, f"only kernels were written to the user's home {left or ''}")
    demo("from the wheel, with no home", BARE["HOME"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--python", action="append", help="a Python for the pip part (default: this one)")
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        return check_kit_offline(options.inside)
    if unknown := set(parts := options.parts or PARTS) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="fieldplan-install-") as name:
        (scratch := Path(name)).chmod(0o755)
        run("git", "clone", ROOT, scratch / "source")
        run(sys.executable, "-m", "hatchling", "build", "-d", scratch / "dist", cwd=scratch / "source")
        if "contents" in parts:
            check_contents(scratch)
        if "kit" in parts:
            check_kit(scratch)
        for python in (options.python or [sys.executable]) * ("pip" in parts):
            check_pip(scratch, python)


if __name__ == "__main__":
    main()
