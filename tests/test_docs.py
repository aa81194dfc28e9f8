"""The manual's examples run, and its tables agree with the code."""

import doctest
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pyogrio
import pytest
import shapely

import gridrf
from builders import ROOT, cli, grid, months, noise, saved
from gridrf import limits
from gridrf.methods import acme
from gridrf.methods.catalogue import METHODS
from gridrf.methods.job_inputs import Options
from gridrf.physics.land.factors import FACTORS
from gridrf.recipe.schema import Recipe, UncertaintySpec, recipe_schema
from gridrf.recipe.shipped import shipped_recipes
from gridrf.sources.catalogue import source_keys
from gridrf.sources.forest import Forest
from map_builders import files_of_the_maps_page

PAGES = {
    path.name: path for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
}
TESTED_ELSEWHERE = ("tutorial.md", "atmosphere.md")
TEXT = {name: path.read_text("utf-8") for name, path in PAGES.items()}


def blocks(language):
    found = [(name, code) for name, text in TEXT.items() for code in re.findall(rf"(?s)```{language}\n(.*?)```", text)]
    found = [(name, code) for name, code in found if name not in TESTED_ELSEWHERE]
    return [
        pytest.param(code, id=name) for name, code in found if "dask_jobqueue" not in code and "pip install" not in code
    ]


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    saved(grid(noise(10, 99)), tmp_path / "peat.nc")
    saved(grid(noise(0, 20), "mg CH4 m-2 d-1", time=months("2013-01", 24)), tmp_path / "ch4.nc")
    saved(grid(0.1, "1"), tmp_path / "cover.nc")
    files_of_the_maps_page(tmp_path)
    (tmp_path / "areas.csv").write_text(re.search(r"(?s)```text\n(.*?)```", TEXT["country.md"])[1])
    columns = [np.array(each, object) for each in (["north", "south"], ["cropland", "grassland"])]
    shapes = shapely.to_wkb(shapely.box(8, [53.01, 53], 8.01, [53.02, 53.01]))
    pyogrio.raw.write(
        tmp_path / "parcels.gpkg", shapes, columns, ["parcel", "landuse"], geometry_type="Polygon", crs="EPSG:4326"
    )
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_runs(users_files, code):
    exec(code, {})


@pytest.mark.parametrize("text", blocks("yaml"))
def test_a_recipe_example_runs(users_files, text):
    Path("r.yaml").write_text(text, "utf-8")
    assert next(iter(gridrf.run("r.yaml").totals.values())).sel(region="total").notnull().all()


def test_the_readmes_commands_lead_from_files_to_a_country_table(users_files):
    for line in re.findall(r"(?m)^gridrf (.*?)(?: +#.*)?$", TEXT["README.md"].partition("## Your own files")[2]):
        command, _, target = line.partition(" > ")
        result = cli(*shlex.split(command))
        assert result.exit_code == 0
        if target:
            Path(target).write_text(result.stdout)
    assert "Germany,rf_total" in Path("results/totals.csv").read_text("utf-8")


def test_the_docstring_example_runs():
    result = doctest.testmod(acme)
    assert (result.failed, result.attempted) == (0, 1)


def keys_under(page, heading):
    section = re.split(r"\n##+ ", TEXT[page].partition(heading + "\n")[2])[0]
    return set(re.findall(r"(?m)^\| `(\w+)` \|", section))


def test_the_tables_of_keys_are_those_of_the_schema():
    common = {*Recipe.model_fields, *Options.model_fields}
    assert keys_under("recipes.md", "Keys of every recipe") == common
    for name in METHODS:
        assert keys_under("recipes.md", f"Keys of `{name}`") == recipe_schema(name).model_fields.keys() - common
    of_sources = [keys_under(page, "## Source keys") for page in TEXT]
    assert keys_under("recipes.md", "## Sources").union(*of_sources) == set(source_keys())
    assert keys_under("uncertainty.md", "# Uncertainty") == set(UncertaintySpec.model_fields)
    assert keys_under("flux-models.md", "## Drained forest") == set(Forest.model_fields)


def test_every_public_name_factor_recipe_and_limit_is_in_the_manual():
    assert all(getattr(gridrf, name) for name in gridrf.__all__)
    assert not [name for name in gridrf.__all__ if f"`{name}`" not in TEXT["api.md"] and name != "__version__"]
    assert not [name for name in (*FACTORS, *shipped_recipes()) if f"`{name}`" not in "".join(TEXT.values())]
    assert not [
        name for name, value in vars(limits).items() if name.isupper() and f"| {value:,} |" not in TEXT["recipes.md"]
    ]
    assert f"version: {gridrf.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", TEXT[name]):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_output_and_runs_without_warnings(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


def test_the_page_of_warnings_quotes_messages_that_exist():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "gridrf").rglob("*.py"))
    source = re.sub(r'"\s*\n\s*f?"', "", source)
    cells = re.findall(r'(?m)^\| (".*?") \|', TEXT["warnings.md"])
    quoted = [phrase for cell in cells for phrase in re.findall(r'"([^"]+)"', cell)]
    assert len(quoted) > 15
    assert not [phrase for phrase in quoted if phrase not in source]
