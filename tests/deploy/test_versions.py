"""The versions that the project declares, and those that a plan lists."""

import subprocess
import sys
from importlib import metadata

import pytest

from scripts.lowest_versions import lowest_pins
from tests.helpers import ROOT


def test_each_dependency_and_extra_is_pinned_at_its_lower_bound(tmp_path):
    (file := tmp_path / "pyproject.toml").write_text(
        '[project]\ndependencies = ["b-b>=1.2", "a>=3,<4"]\n'
        '[project.optional-dependencies]\nmore = ["c>=2025.4"]\n'
    )
    assert lowest_pins(file, file) == ["a==3", "b-b==1.2", "c==2025.4"]
    file.write_text('[project]\ndependencies = ["a"]\n')
    with pytest.raises(ValueError, match='write "a" as NAME>=VERSION'):
        lowest_pins(file)


def test_the_two_distributions_have_a_lower_bound_for_everything_and_agree():
    pins = lowest_pins(ROOT / "pyproject.toml", ROOT / "client/pyproject.toml")
    names = [pin.partition("==")[0] for pin in pins]
    assert "distributed" in names
    assert len(set(names)) == len(names)


def test_the_solver_is_listed_in_the_versions_but_no_slow_library_is_imported_at_the_start():
    slow = {"matplotlib", "ortools", "pandas"}
    slow |= {f"scipy.{name}" for name in ("interpolate", "ndimage", "optimize", "stats")}
    code = (
        "import sys, wearwise; versions = wearwise.Registry.installed().versions; "
        f"print(*map(versions.get, ['numpy', 'scipy', 'ortools']), *{slow} & sys.modules.keys())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert printed == [*map(metadata.version, ["numpy", "scipy", "ortools"])]
