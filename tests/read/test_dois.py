"""Files behind a DOI. The repositories are look-alikes on loopback, and all records are made up."""

import json
import shutil

import geopandas
import pytest
import shapely

import gridrf
from builders import CH4, by_hand, cli, grid, months, near, noise, saved, total, warned
from servers import publish, repository

MAP = grid(noise(1, 50))
TOTAL = near(by_hand(MAP) / 1e12)
ZENODO, FIGSHARE, DATAVERSE = DOIS = "10.5281/zenodo.101", "10.6084/m9.figshare.202.v3", "10.7910/DVN/ABC303"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    saved(MAP, folder / "peat stock.nc")
    MAP.to_dataframe("stock (kg C m-2)").to_csv(folder / "stock.csv")
    shapes = [shapely.box(0, 50, 5, 60), shapely.box(5, 50, 10, 60)]
    geopandas.GeoDataFrame({"name": ["west", "east"]}, geometry=shapes, crs=4326).to_file(folder / "halves.shp")
    for year in (2001, 2002):
        saved(grid(0.01 * (year - 2000), CH4, time=months(f"{year}-01")), folder / f"ch4_{year}.nc")
    shutil.move(shutil.make_archive(tmp_path_factory.mktemp("zip") / "all", "zip", folder), folder)
    return {path.name: path for path in folder.iterdir()}


@pytest.fixture
def server(tmp_path, monkeypatch, files):
    with repository(tmp_path, monkeypatch) as running:
        for doi in DOIS:
            publish(running, doi, files)
        yield running


def stock(path):
    return total(gridrf.open_field(path, kind="stock"))


@pytest.mark.parametrize("doi", DOIS)
@pytest.mark.parametrize("name", ["peat stock.nc", "stock.csv", "all.zip/peat stock.nc"])
def test_a_file_of_each_repository_though_its_first_transfer_is_cut(server, doi, name):
    server.fault = lambda path, count: "cut" if count == 1 else None
    field = gridrf.open_field(f"doi:{doi}/{name}", kind="stock")
    assert total(field) == TOTAL
    assert json.loads(field.input_files)[0]["path"] == f"doi:{doi}/{name}"


def test_a_recipe_with_a_glob_and_a_shapefile_can_be_run_again_as_it_is_written(server, tmp_path):
    inputs = {"stock": f"doi:{ZENODO}/peat stock.nc", "ch4": f"doi:{ZENODO}/ch4_*.nc"}
    first = gridrf.run({"inputs": inputs, "regions": f"doi:{ZENODO}/halves.shp", "maps": False})
    assert first.totals.ch4.sel(region="west") == near(by_hand(grid(0.015)) / 2e9)
    assert gridrf.run(first.recipe).totals.equals(first.totals)
    assert max(map(server.requests.count, server.requests)) == 1


def test_folders_of_a_dataverse_and_a_record_that_is_one_archive(server, files):
    publish(server, "10.7910/DVN/D4", {"v1/a.nc": files["ch4_2001.nc"], "v2/a.nc": files["peat stock.nc"]})
    publish(server, "10.5281/zenodo.5", {"any name.zip": files["all.zip"], "README.md": files["stock.csv"]})
    assert stock("doi:10.7910/DVN/D4/v2/a.nc") == stock("doi:10.5281/zenodo.5/peat*.nc") == TOTAL


def test_all_files_of_a_figshare_article_count_though_its_description_lists_ten(server, tmp_path):
    flux = grid(noise(0.001, 0.01), CH4, time=months("2001-01", 12))
    publish(server, FIGSHARE, {f"{k}.nc": saved(flux[k : k + 1], tmp_path / f"{k}.nc") for k in range(12)})
    found = gridrf.open_field(f"doi:{FIGSHARE}/*.nc", kind="ch4")
    assert total(found) == near(total(gridrf.open_field(flux, kind="ch4")))


def test_zenodos_other_way_to_list_files(server, files):
    entry = json.loads(server.answers["/api/records/101"][1])["files"]
    listed = [{"filename": each["key"], "filesize": each["size"], "checksum": each["checksum"][4:]} for each in entry]
    server.answers["/api/records/101"] = (200, json.dumps({"id": 101, "files": listed}).encode())
    server.answers["/records/101/files/peat stock.nc?download=1"] = files["peat stock.nc"]
    assert stock(f"doi:{ZENODO}/peat stock.nc") == TOTAL


@pytest.mark.parametrize("doi", DOIS)
def test_a_wrong_checksum_is_refused_and_nothing_is_kept(server, tmp_path, doi):
    publish(server, doi, {"a.nc": saved(MAP, tmp_path / "a.nc")})
    saved(grid(2.0), tmp_path / "a.nc")
    with pytest.raises(gridrf.GridrfError, match="has the checksum"):
        stock(f"doi:{doi}/a.nc")
    assert not list((tmp_path / "cache").rglob("*.nc"))
    publish(server, doi, {"a.nc": tmp_path / "a.nc"})
    assert stock(f"doi:{doi}") == near(by_hand(grid(2.0)) / 1e12)


@pytest.mark.parametrize("doi", ["10.5281/zenodo.100", "10.6084/m9.figshare.202", DATAVERSE])
def test_a_doi_for_the_latest_version_is_followed_and_without_a_server_may_be_outdated(tmp_path, monkeypatch, doi):
    with repository(tmp_path, monkeypatch) as server:
        for version in (1, 2):
            publish(server, doi, {"a.nc": saved(grid(1.0 * version), tmp_path / f"{version}.nc")}, 900 + version)
            assert stock(f"doi:{doi}/a.nc") == near(version * by_hand(grid()) / 1e12)
    with warned("It may be outdated", "GRIDRF_OFFLINE=1"):
        assert stock(f"doi:{doi}/a.nc") == near(2 * by_hand(grid()) / 1e12)
    monkeypatch.setenv("GRIDRF_OFFLINE", "1")
    assert stock(f"doi:{doi}/a.nc") == near(2 * by_hand(grid()) / 1e12)


@pytest.mark.parametrize("doi", [ZENODO, FIGSHARE])
def test_a_doi_of_one_version_needs_no_server_the_second_time(server, doi):
    stock(f"doi:{doi}/peat stock.nc")
    server.requests.clear()
    assert stock(f"doi:{doi}/peat stock.nc") == TOTAL
    assert not server.requests


@pytest.mark.parametrize(
    ("path", "phrase"),
    [
        (f"doi:{ZENODO}/peat_stock.nc", "Did you mean 'peat stock.nc'"),
        (f"doi:{ZENODO}", "Name one in `path`"),
        ("doi:10.5281/zenodo.404/a.nc", "There is no DOI"),
        ("doi:zenodo.101", "is no DOI"),
        ("doi:10.1000/paper/a.nc", "no open record of Zenodo, figshare or Dataverse"),
        ("doi:10.5281/zenodo.6/a.nc", "has no open files"),
    ],
)
def test_what_cannot_be_found_names_its_cause(server, path, phrase):
    server.answers["/10.1000/paper"] = (302, b"", {"Location": "/articles/11/1263/2019/"})
    server.answers["/articles/11/1263/2019/"] = (200, b"<html>")
    publish(server, "10.5281/zenodo.6", {})
    with pytest.raises(gridrf.GridrfError, match=phrase):
        stock(path)


def test_inspect_lists_a_record_and_downloads_nothing(server, files):
    printed = cli("inspect", f"doi:{DATAVERSE}").stdout
    assert all(name in printed for name in files)
    assert f"{files['stock.csv'].stat().st_size / 1000:.1f} kB" in printed
    assert not server.gets
    assert "as stock" in cli("inspect", f"doi:{DATAVERSE}/peat stock.nc").stdout
