"""Files in archives and compressed files, and the names that they get on this machine."""

import bz2
import gzip
import lzma
import shutil
import tarfile
import unicodedata
import zipfile

import numpy as np
import pytest
import rasterio.shutil

import gridrf
from builders import STOCK, by_hand, grid, near, noise, raster, saved, total
from gridrf.read.fetch.cache import safe_path
from gridrf.read.fetch.paths import expand, path_or_address

MAP = grid(noise(1, 50))
TOTAL = near(by_hand(MAP) / 1e12, 1e-6)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "maps").mkdir()
    saved(MAP, tmp_path / "maps/stock.nc")


def stock(path, **keys):
    return total(gridrf.open_field(path, kind="stock", **keys))


def compressed(path, module=gzip, ending=".gz"):
    target = path.with_name(path.name + ending)
    target.write_bytes(module.compress(path.read_bytes()))
    path.unlink()
    return target


@pytest.mark.parametrize(("module", "ending"), [(gzip, ".gz"), (bz2, ".bz2"), (lzma, ".xz"), (gzip, "")])
def test_a_compressed_grid_is_read_and_named_in_the_provenance(tmp_path, module, ending):
    path = tmp_path / f"stock.nc{ending}"
    path.write_bytes(module.compress((tmp_path / "maps/stock.nc").read_bytes()))
    field = gridrf.open_field(path, kind="stock")
    assert total(field) == TOTAL
    assert f'{path.name}"' in field.input_files


@pytest.mark.parametrize("is_compressed", [True, False])
def test_a_gzipped_table_even_if_a_browser_has_left_only_the_ending(tmp_path, is_compressed):
    text = MAP.to_dataframe("stock (kg C m-2)").to_csv().encode()
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(text) if is_compressed else text)
    assert stock("t.csv.gz") == TOTAL


def test_the_companions_of_a_gzipped_raster_count_and_so_do_their_changes(tmp_path):
    compressed(raster(tmp_path / "a.asc", MAP.values[::-1] * 10, driver="AAIGrid"))
    compressed(tmp_path / "a.prj")
    for scale in ("0.1", "0.20"):
        band = f'<PAMRasterBand band="1"><Scale>{scale}</Scale></PAMRasterBand>'
        (tmp_path / "a.asc.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
        assert stock("a.asc.gz", units=STOCK) / (10 * float(scale)) == TOTAL


@pytest.mark.parametrize("form", ["tar", "gztar", "bztar", "xztar", "zip"])
@pytest.mark.parametrize("inside", ["", "/stock.nc", "/maps/*.nc"])
def test_a_file_in_each_kind_of_archive(form, inside):
    assert stock(shutil.make_archive("all", form, ".", "./maps") + inside) == TOTAL


def test_archives_and_compressed_files_inside_archives(tmp_path):
    compressed(tmp_path / "maps/stock.nc")
    shutil.make_archive("outer/inner", "gztar", ".", "maps")
    shutil.make_archive("all", "zip", ".", "outer")
    assert stock("all.zip/inner.tar.gz/stock.nc.gz") == stock("all.zip") == TOTAL


@pytest.mark.parametrize("kept", [0.5, "one member"])
@pytest.mark.parametrize("name", ["all.tar", "all.tgz"])
def test_an_archive_that_is_cut_short_is_refused(tmp_path, name, kept):
    with tarfile.open("all.tar", "w") as archive:
        archive.add("maps/stock.nc", "a.nc")
        end = archive.offset
        archive.add("maps/stock.nc", "b.nc")
    content = (tmp_path / "all.tar").read_bytes()[: end if kept == "one member" else None]
    content = gzip.compress(content) if name.endswith("tgz") else content
    (tmp_path / name).write_bytes(content if kept == "one member" else content[: len(content) // 3])
    with pytest.raises(gridrf.GridrfError, match=f"Cannot unpack .*{name}"):
        expand(f"{name}/*.nc")


def test_nothing_is_unpacked_outside_the_cache_and_no_link_is_followed(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path / "a/b/cache"))
    link = tarfile.TarInfo("link.nc")
    link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "maps/stock.nc")
    with tarfile.open("all.tar", "w") as archive:
        archive.add("maps/stock.nc", "../../../up.nc")
        archive.addfile(link)
    assert expand("all.tar/up.nc")[0].resolve().is_relative_to(tmp_path / "a/b/cache")
    with pytest.raises(gridrf.GridrfError, match="a link to no file"):
        expand("all.tar/link.nc")


def test_a_raster_and_a_store_of_one_name(tmp_path):
    raster(tmp_path / "maps/stock.tif", MAP.values[::-1], tags={"units": STOCK})
    MAP.to_zarr("maps/stock.zarr", consolidated=False)
    (MAP * 2).assign_attrs(MAP.attrs).to_zarr("maps/stock.zarr", group="twice", consolidated=False)
    shutil.make_archive("all", "zip", "maps")
    assert stock("all.zip/stock.tif") == stock("all.zip/stock.zarr") == TOTAL
    assert stock("all.zip/stock.zarr/twice") / 2 == TOTAL


@pytest.mark.parametrize("stored", ["kartat\\ä.nc", "kartat/ä.nc", unicodedata.normalize("NFD", "kartat/ä.nc")])
def test_names_as_windows_and_macos_write_them_without_the_flag_for_utf8(tmp_path, stored):
    placeholder = "#" * len(stored.encode())
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr(placeholder, (tmp_path / "maps/stock.nc").read_bytes())
    (tmp_path / "all.zip").write_bytes(
        (tmp_path / "all.zip").read_bytes().replace(placeholder.encode(), stored.encode())
    )
    assert stock("all.zip/kartat/ä.nc") == TOTAL


def test_a_vrt_brings_its_sources_from_other_folders(tmp_path):
    tile = raster(tmp_path / "maps/tile.tif", MAP.values[::-1].astype(np.float32))
    rasterio.shutil.copy(tile, tmp_path / "maps/all.vrt", driver="VRT")
    (tmp_path / "top/index").mkdir(parents=True)
    text = (tmp_path / "maps/all.vrt").read_text().replace(">tile.tif<", ">../maps/tile.tif<")
    (tmp_path / "top/index/all.vrt").write_text(text)
    shutil.move("maps", "top")
    assert stock(shutil.make_archive("all", "zip", "top") + "/index/all.vrt", units=STOCK) == TOTAL


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../a.tif", "._/._/a.tif"),
        ("C:\\maps\\a?.tif", "C_/maps/a_.tif"),
        ("/aux.tif", "_aux.tif"),
        ("maps./a.tif.aux.xml", "maps_/a.tif.aux.xml"),
    ],
)
def test_a_foreign_name_stays_in_its_folder_and_is_valid_on_windows(name, safe):
    assert safe_path(name) == safe


@pytest.mark.parametrize("text", ["https:/host/maps/a.nc", "https:\\host\\maps\\a.nc"])
def test_an_address_survives_pathlib_on_any_system(text):
    assert path_or_address(text) == "https://host/maps/a.nc"
