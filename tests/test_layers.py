import ast
import re

import pytest

from builders import ROOT

LAYERS = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"))


def imports_of(package):
    for path in (ROOT / "gridrf" / package).glob("*.py"):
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
    assert used <= {"errors", "limits", "version", *LAYERS[: LAYERS.index(package) + 1]}


@pytest.mark.parametrize("package", ["physics", "ecosystems"])
def test_kernels_work_on_bare_arrays(package):
    assert not {name.split(".")[0] for name in imports_of(package)} & {"xarray", "dask", "pandas", "pathlib"}
