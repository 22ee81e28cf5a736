import ast
import importlib
import subprocess
import sys
import tomllib

import pytest

from support.commands import ROOT

LAYERS = ["problems", "operators", "algorithms", "experiments"]


def imports(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    names = {name for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    used = {name.split(".")[1] for name in names if name.startswith("peakshift.")}
    assert layer in used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_checker_shares_no_code_with_the_kernels():
    names = {name for path in (ROOT / "problems/checker").glob("*.py") for name in imports(path)}
    assert names and not any("kernels" in name or "numba" in name for name in names)


@pytest.mark.parametrize("layer", LAYERS)
def test_every_public_name_is_there_and_documented(layer):
    package = importlib.import_module(f"peakshift.{layer}")
    assert all(getattr(package, name).__doc__ for name in package.__all__)


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = (path.parent for layer in LAYERS for path in (ROOT / layer).rglob("__init__.py"))
    assert {".".join(("peakshift", *one.relative_to(ROOT).parts)) for one in folders} == set(listed)


def test_help_loads_no_heavy_library():
    code = "import sys, peakshift.experiments.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "typer" in loaded and not {"numpy", "numba", "pandas", "matplotlib"} & set(loaded)
