"""Run the Node.js example against a real server, and compare it with the library's answer."""

import subprocess
import sys
from pathlib import Path

import wearwise
from wearwise.rpc.server import Server

EXAMPLE = Path(__file__).resolve().parent.parent / "examples/node/plan.js"
PUMP = {
    "id": "pump",
    "lifetime": {"weibull": {"shape": 2.5, "scale": 200}},
    "costs": {"preventive": 1000, "failure": 5000},
}

if __name__ == "__main__":
    plan = wearwise.plan({"time_unit": "day", "assets": [PUMP]})
    expected = [f"pump: {plan.assets[0].policy.summary}"]
    expected += [f"{100 * q.confidence:g}% sure: {q.amount:g}" for q in plan.budget.total.quantiles]
    with Server(wearwise.Registry.installed()) as server:
        printed = subprocess.check_output(["node", EXAMPLE, server.address], text=True)
    if printed.splitlines() != expected:
        sys.exit(f"Node.js printed {printed!r}, and the library gives {expected}.")
    print("Node.js gets the library's answer.")
