"""Print a pin for each of the project's dependencies, at the lowest version that it declares."""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def lowest_pins(*project_files: Path) -> list[str]:
    """Turn each `name>=version` of the files, extras included, into `name==version`.

    If two files disagree about a package, both pins are returned, and pip refuses them.

    Raises:
        ValueError: If a dependency has no lower bound.
    """
    pins = set()
    for file in project_files:
        project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
        for group in project["dependencies"], *project.get("optional-dependencies", {}).values():
            for requirement in group:
                if not (bound := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
                    raise ValueError(f'{file}: write "{requirement}" as NAME>=VERSION.')
                pins.add(f"{bound[1]}=={bound[2]}")
    return sorted(pins)


if __name__ == "__main__":
    try:
        print(*lowest_pins(ROOT / "pyproject.toml", ROOT / "client/pyproject.toml"), sep="\n")
    except ValueError as error:
        sys.exit(str(error))
