"""The folder figures/."""

import os
import re

import matplotlib as mpl
import pytest
from matplotlib.image import imread

import gridrf
from builders import CH4, grid, warned

MAP = {"inputs": {"stock": grid()}}


def test_each_figure_is_a_png_and_a_pdf_one_or_two_columns_wide_whatever_the_names_and_settings(tmp_path):
    scenarios = {"../$\\x{$ 湿地": {"from": 2005, "inputs": {"ch4": {"scale": 0.5}}}}
    recipe = {"method": "impulse", "inputs": {"ch4": grid(0.01, CH4)}, "years": [2000, 2020], "scenarios": scenarios}
    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        gridrf.run({**recipe, "regions": "countries"}, tmp_path)
    names = ["map", "map-difference-1", "regions", "scenarios", "series"]
    assert set(os.listdir(tmp_path / "figures")) == {f"{name}.{form}" for name in names for form in ("png", "pdf")}
    for name in names:
        pdf = (tmp_path / f"figures/{name}.pdf").read_bytes()
        millimetres = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) / 72 * 25.4
        assert round(millimetres) in (89, 183)
        assert b"/Type3" not in pdf
        picture = imread(tmp_path / f"figures/{name}.png")
        assert picture.shape[1] == pytest.approx(millimetres / 25.4 * 300, abs=1)
        assert (picture[[0, -1]] == 1).all() and (picture[:, [0, -1]] == 1).all()  # nothing is cut off


def test_a_later_run_takes_away_only_the_figures_of_an_earlier_one(tmp_path):
    gridrf.run({**MAP, "regions": "countries"}, tmp_path)
    (tmp_path / "figures/mine.png").write_text("mine")
    gridrf.run(MAP, tmp_path, overwrite=True)
    assert sorted(os.listdir(tmp_path / "figures")) == ["map.pdf", "map.png", "mine.png"]


@pytest.mark.parametrize("name", ["figures", "figures/map.png"])
def test_a_users_file_in_the_way_stays(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    for overwrite in (False, True):
        with warned("so it stays"):
            gridrf.run(MAP, tmp_path, overwrite=overwrite)
        assert (tmp_path / name).read_text() == "mine"
