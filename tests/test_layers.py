import ast
import re

import pytest

from builders import ROOT
from gridrf.methods.catalogue import METHODS

LAYERS = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"))


def imports_of(package):
    for path in (ROOT / "gridrf" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{name.name}" for name in node.names)
            elif isinstance(node, ast.Import):
                yield from (name.name for name in node.names)


def test_the_architecture_page_lists_every_package():
    assert set(LAYERS) == {path.parent.name for path in (ROOT / "gridrf").glob("*/__init__.py")}


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_from_those_above_it(package):
    used = {name.split(".")[1] for name in imports_of(package) if name.startswith("gridrf.")}
    assert used <= {"credentials", "errors", "limits", "numerals", "version", *LAYERS[: LAYERS.index(package) + 1]}


def test_kernels_work_on_bare_arrays():
    assert not {name.split(".")[0] for name in imports_of("physics")} & {"xarray", "dask", "pandas", "pathlib"}


@pytest.mark.parametrize("package", [name for name in LAYERS if name != "lazy"])
def test_only_lazy_uses_more_of_dask_than_its_arrays(package):
    assert {name for name in imports_of(package) if name.split(".")[0] in ("dask", "distributed")} <= {"dask.array"}


def test_no_code_outside_the_methods_compares_a_name_with_a_methods():
    for path in (ROOT / "gridrf").rglob("*.py"):
        if "methods" in path.relative_to(ROOT).parts:
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare):
                words = {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
                assert not words & METHODS.keys(), f"{path.name}, line {node.lineno}"
