import ast
import re
from graphlib import TopologicalSorter

import pytest

from builders import ROOT
from gridrf.methods.catalogue import METHODS

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
LAYERS = re.findall(r"(?m)^\| `(\w+)` \|", PAGE)
READING_STEPS = re.findall(r"(?m)^\| `read/(\w+)(?:/|\.py)` \|", PAGE)
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "gridrf").rglob("*.py")
}


def imports_in(path):
    """Also those inside functions, and those for type checking."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def imports_of(package):
    for module, path in MODULES.items():
        if f"{module}.".startswith(f"gridrf.{package}."):
            yield from imports_in(path)


def test_the_architecture_page_lists_every_package():
    assert set(LAYERS) == {path.parent.name for path in (ROOT / "gridrf").glob("*/__init__.py")}


def test_the_architecture_page_lists_every_step_of_reading():
    assert set(READING_STEPS) == {name.split(".")[2] for name in MODULES if name.startswith("gridrf.read.")}


@pytest.mark.parametrize("step", READING_STEPS)
def test_a_step_of_reading_imports_only_from_those_above_it(step):
    used = {name.split(".")[2] for name in imports_of(f"read.{step}") if name.startswith("gridrf.read.")}
    assert used <= set(READING_STEPS[: READING_STEPS.index(step) + 1])


def test_no_modules_import_each_other_in_a_circle():
    def module_of(name):
        return name if name in MODULES else name.rpartition(".")[0]

    imported = {module: {module_of(name) for name in imports_in(path)} for module, path in MODULES.items()}
    assert set(TopologicalSorter(imported).static_order()) >= set(MODULES)  # a CycleError names the circle


@pytest.mark.parametrize("package", [name for name in LAYERS if name != "cli"])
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
