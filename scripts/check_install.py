"""Install the committed project outside the checkout in each way that a user might, and use it."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLANT = ROOT / "examples" / "mine.yaml"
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
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def pip(python: Path, *arguments: str | Path, cwd: Path) -> None:
    run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments, cwd=cwd)


def install(folder: Path, source: str | Path) -> Path:
    """A new environment with the source in it, at the pinned versions; its folder of commands."""
    venv.create(folder, with_pip=True)
    pins = ROOT / "requirements-dev.txt"
    pip(folder / "bin/python", "install", "--constraint", pins, source, cwd=folder)
    return folder / "bin"


def main(scratch: Path) -> None:
    pip(Path(sys.executable), "wheel", "--no-deps", "--wheel-dir", scratch, ROOT, cwd=scratch)
    sources = {"wheel": str(next(scratch.glob("*.whl"))), "git": f"git+{ROOT.as_uri()}"}
    sources["wheel"] += "[cluster]"  # as in deploy/Dockerfile
    for name, source in sources.items():
        wearwise = install(scratch / name, source) / "wearwise"
        if not json.loads(
            run(wearwise, "plan", PLANT, "--json", "--report", "plan.html", cwd=scratch)
        )["complete"]:
            sys.exit(f"The plan from the {name} install is incomplete.")
        print(f"Installed from {name}: it plans.")

    python = install(scratch / "client", ROOT / "client") / "python"
    serve = [wearwise, "serve", "--port", "0"]
    with subprocess.Popen(serve, cwd=scratch, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stderr.readline().split()[2] if server.stderr else ""
            refused = run(python, "-c", CALL_WITH_CLIENT_ALONE, address, cwd=scratch)
        finally:
            server.terminate()
    if refused.strip() != "assets[0].age":
        sys.exit(f"The client alone reported the fault as {refused!r}.")
    print("Installed the client alone: it talks to that server.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
