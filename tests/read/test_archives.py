"""Files in archives and compressed files, and the names that they get on this machine."""

import pytest

from gridrf.read.fetch.cache import safe_path
from gridrf.read.fetch.paths import path_or_address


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
