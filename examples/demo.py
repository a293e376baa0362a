"""Start a server on loopback, plan a plant through the gRPC client, write its report, and stop."""

import subprocess
import sys
from pathlib import Path

WEARWISE = [sys.executable, "-m", "wearwise"]
PLANT = Path(__file__).with_name("mine.yaml")
REPORT = "plan.html"

with subprocess.Popen(
    [*WEARWISE, "serve", "--port", "0"], stderr=subprocess.PIPE, text=True
) as server:
    try:
        for line in server.stderr:
            print(line, file=sys.stderr)
            if line.startswith("Serving on "):
                address = line.split()[2]
                sys.exit(
                    subprocess.call(
                        [*WEARWISE, "plan", PLANT, "--server", address, "--report", REPORT]
                    )
                )
        sys.exit("The server did not start.")
    finally:
        server.terminate()
