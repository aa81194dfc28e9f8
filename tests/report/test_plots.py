import matplotlib.pyplot as plt
import numpy as np
import pytest

import gridrf
from builders import CH4, CO2, grid, near, noise, total
from gridrf.report.maps import drawable


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def test_a_map_is_centred_on_zero_in_readable_units_on_the_given_axes():
    ax = plt.subplots()[1]
    assert gridrf.plot.map(gridrf.acme(grid(100.0)), ax=ax) is ax
    mesh = ax.collections[0]
    assert mesh.get_array().data == near(-139)  # 1.39e-13 W m-4
    assert mesh.norm.vmin == -mesh.norm.vmax
    assert "nW m⁻² per km²" in mesh.colorbar.ax.get_xlabel()
    assert "not what is felt there" in mesh.colorbar.ax.texts[0].get_text()


def test_a_northern_domain_is_seen_from_the_pole():
    ax = gridrf.plot.map(gridrf.acme(grid(2.0, lat=(45, 90), lon=(0, 360), step=15)))
    corners = ax.collections[0].get_coordinates()
    assert np.hypot(*np.asarray(corners[0]).T) == near(2 * np.sin(np.radians(22.5)))
    assert not ax.axison


def test_a_large_grid_is_coarsened_with_its_mass_kept():
    field = gridrf.open_field(grid(noise(1, 9), lat=(50, 57.01), lon=(0, 21.01), step=0.01), kind="stock")
    small = drawable(field)
    assert small.size < field.size / 3
    assert total(small) == near(total(field))


def test_the_title_says_which_year_and_members_are_shown():
    maps = gridrf.impulse_response(ch4=grid(0.01, CH4, ch4_member=["a", "b"]), years=(2000, 2010))
    assert "in 2010, mean of 2 members" in gridrf.plot.map(maps).get_title()
    assert "in 2003, ch4_member b" in gridrf.plot.map(maps, "rf_ch4", year=2003, ch4_member="b").get_title()
    with pytest.raises(gridrf.GridrfError, match="no year '1999'"):
        gridrf.plot.map(maps, year=1999)


def test_a_series_draws_each_term_and_the_net():
    result = gridrf.impulse_response("-100 Tg CO2/yr", "3 Tg CH4/yr", years=(1, 300))
    ax = gridrf.plot.series(result)
    assert ax.get_ylabel() == "mW m⁻²"
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["CO₂", "CH₄", "net"]
    assert ax.lines[2].get_ydata() == near(1e3 * result.rf_total.values)


def test_cs_and_cbs_are_drawn_against_the_horizon():
    result = gridrf.sequestration("100 Pg C/yr", model="teco", horizons=[10, 50, 100])
    upper, lower = gridrf.plot.sequestration(result)
    assert upper.lines[0].get_ydata() == near(result.cs.values)
    assert lower.lines[0].get_ydata() == near(result.cbs.values)


def test_regions_are_ranked_and_their_names_are_not_parsed():
    boxes = {"$x_$": {"lon": [0, 1]}, "large": {"lon": [1, 10]}}
    ax = gridrf.plot.regions(gridrf.totals(gridrf.acme(grid(), co2=grid(0.01, CO2)), {"boxes": boxes}))
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$x_$", "large"]
