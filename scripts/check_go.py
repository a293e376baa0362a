"""Build the Go example from proto/ and Debian's packages, and compare it with the library.

The example runs against a real server. .ci/run lists the packages.
"""

import datetime
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import wearwise
from wearwise.rpc.server import Server

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build/go"
DEBIAN_SOURCES = "/usr/share/gocode"


def build() -> Path:
    """Generate and compile in GOPATH mode, which downloads nothing. Return the program."""
    source = BUILD / "src/wearwise"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "examples/go", source, ignore=shutil.ignore_patterns("api"))
    go = {"GO111MODULE": "off", "GOPATH": f"{BUILD}:{DEBIAN_SOURCES}", "CGO_ENABLED": "0"}
    go["GOCACHE"] = str(BUILD / "cache")
    for command in ["sh", "generate.sh", ROOT / "proto"], ["go", "build", "-o", BUILD / "example"]:
        subprocess.run(command, cwd=source, env=os.environ | go, check=True)
    return BUILD / "example"


def plant(*failure_costs: float, **more: Any) -> dict[str, Any]:
    life = {"weibull": {"shape": 2.5, "scale": 200}}
    assets = [
        {"id": "pump", "lifetime": life, "costs": {"preventive": 1000, "failure": cost}}
        for cost in failure_costs
    ]
    return {"time_unit": "day", "assets": assets, **more}


def expected() -> tuple[list[str], bytes]:
    """The lines that the example should print and the report that it should write."""
    plan = wearwise.plan(plant(5000))
    lines = [f"pump: {plan.assets[0].policy.summary}"]
    lines += [f"{q.confidence:.0%} sure: {q.amount:.2f}" for q in plan.budget.total.quantiles]
    lines.append(f"400 assets in 400 areas: {400 * plan.yearly_cost:.2f} a year")

    (fault,) = wearwise.validate(plant(-5))
    lines.append(f"InvalidArgument: The request has 1 fault. The first: {fault.description}")
    lines += [
        f"  {fault.field} [{fault.code}]: {fault.description}",
        "  Reason: INVALID_REQUEST",
    ]

    days = [datetime.date(2021, 1, 1) + datetime.timedelta(30 * n + n * n % 23) for n in range(48)]
    rows = [
        {"date": str(day), "asset": "truck", "cost": 800 + 100 * (n % 7)}
        for n, day in enumerate(days)
    ]
    ordered = plant(orders={"rows": rows, "since": "2021-01-01", "as_of": "2024-12-31"})
    (file := BUILD / "plant.json").write_text(json.dumps(ordered))
    past = wearwise.backtest(file)
    lines += [
        f"After {year.as_of}: budget {year.budgets[0].amount:.2f}, spent {year.spent:.2f}"
        for year in past.plant_years
    ]
    wearwise.plan(ordered).with_backtest(past).write_report(page := BUILD / "expected.html")
    return [*lines, "Wrote text/html; charset=utf-8, complete: true"], page.read_bytes()


if __name__ == "__main__":
    if missing := [tool for tool in ("go", "protoc") if not shutil.which(tool)]:
        sys.exit(f"{missing[0]} is not installed. .ci/run lists the Debian packages to install.")
    program, written = build(), BUILD / "plan.html"
    written.unlink(missing_ok=True)
    with Server(wearwise.Registry.installed()) as server:
        printed = subprocess.check_output([program, server.address, written], text=True)
    lines, page = expected()
    if printed.splitlines() != lines:
        sys.exit("\n".join(["Go printed:", printed, "The library gives:", *lines]))
    if written.read_bytes() != page:
        sys.exit(f"{written} differs from the library's report, expected.html.")
    print(f"{printed}Go gets the library's answers.")
