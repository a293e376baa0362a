"""Install the committed project outside the checkout in each way that a user might, and use it.

Every source is a fresh clone of the last commit, so a file that was never committed is missed here
as it would be by a user.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Without PYTHONPATH, nothing can be imported from the checkout in place of the install.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
REPORTS = {"plan.html": b"<!doctype html", "plan.xlsx": b"pk"}  # with their first bytes
CALL_WITH_CLIENT_ALONE = """
import importlib.util, sys
from wearwise_api import Client, InvalidPlantError

assert not any(map(importlib.util.find_spec, ["scipy", "numpy", "wearwise"]))
asset = {"id": "a", "lifetime": {"exponential": {"mean": 73}}, "costs": {"failure": 10}}
with Client(sys.argv[1]) as client:
    assert round(client.plan({"time_unit": "day", "assets": [asset]}).yearly_cost, 6) == 50
    try:
        client.plan({"assets": [asset | {"age": -1}]})
    except InvalidPlantError as refusal:
        print(refusal.faults[0].field)
"""


def run(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def pip(python: Path, *arguments: str | Path, cwd: Path) -> None:
    run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments, cwd=cwd)


def install(folder: Path, source: str | Path, pins: Path) -> Path:
    """Make an environment with the source in it, print its size, and return its commands' folder.

    The size is that of the files which the install adds, compiled bytecode included.
    """
    venv.create(folder, with_pip=True)
    empty = size(folder)
    pip(folder / "bin/python", "install", "--constraint", pins, source, cwd=folder)
    print(f"Installed from {folder.name}: {(size(folder) - empty) / 1e6:.0f} MB.", flush=True)
    return folder / "bin"


def size(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*") if path.is_file())


def use(wearwise: Path, examples: Path, folder: Path) -> None:
    """Go from a workbook to reports, and plan under a cap, which between them need each library."""
    folder.mkdir()
    if warnings := json.loads(run(wearwise, "models", "--json", cwd=folder))["warnings"]:
        sys.exit(f"{wearwise} lacks plugins: {warnings}")
    run(wearwise, "init", examples.parent / "tests/exports/sheet-a-year.xlsx", cwd=folder)
    reports = [f"--report={name}" for name in REPORTS]
    for plant, flags in (
        ("plant.yaml", []),
        (examples / "less-money.yaml", []),
        (examples / "mine.yaml", reports),
    ):
        if not json.loads(run(wearwise, "plan", plant, "--json", *flags, cwd=folder))["complete"]:
            sys.exit(f"{wearwise} gave an incomplete plan of {plant}.")
    for name, start in REPORTS.items():
        if not (folder / name).read_bytes().lower().startswith(start):
            sys.exit(f"{wearwise} wrote a {name} that is not of its format.")
    print("  It reads an export, plans and writes reports.", flush=True)


def call(python: Path, wearwise: Path, folder: Path) -> None:
    """Start a server with one install, and call it from the client's own."""
    serve = [str(wearwise), "serve", "--port", "0"]
    with subprocess.Popen(
        serve, cwd=folder, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            started = (line for line in server.stderr or () if line.startswith("Serving on "))
            line = next(started, None) or sys.exit(f"{wearwise} did not start a server.")
            refused = run(python, "-c", CALL_WITH_CLIENT_ALONE, line.split()[2], cwd=folder)
        finally:
            server.terminate()
    if refused.strip() != "assets[0].age":
        sys.exit(f"The client alone reported the fault as {refused!r}.")
    print("  It calls a server, with no NumPy.", flush=True)


def main(scratch: Path) -> None:
    clone = scratch / "source"
    run("git", "clone", "--quiet", ROOT, clone, cwd=scratch)
    pins = clone / "requirements-dev.txt"
    pip(Path(sys.executable), "wheel", "--no-deps", "--wheel-dir", scratch, clone, cwd=scratch)
    sources = {
        "a-clone": str(clone),
        "a-wheel-with-dask": f"{next(scratch.glob('*.whl'))}[cluster]",  # as in deploy/Dockerfile
        "a-git-url": f"git+{clone.as_uri()}",
    }
    for name, source in sources.items():
        wearwise = install(scratch / name, source, pins) / "wearwise"
        use(wearwise, clone / "examples", scratch / name / "work")
    call(install(scratch / "the-client", clone / "client", pins) / "python", wearwise, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
