import matplotlib.pyplot as plt
import numpy as np
import pyproj
import pytest

import gridrf
from builders import CH4, CO2, grid, near, noise, total
from gridrf.grid.box import Box
from gridrf.report.previews import drawable
from gridrf.report.projections import View


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def test_a_map_is_in_readable_units_on_the_given_axes():
    ax = plt.subplots()[1]
    assert gridrf.plot.map(gridrf.acme(grid(100.0)), ax=ax) is ax
    mesh = ax.collections[0]
    assert mesh.get_array().data == near(-139)  # 1.39e-13 W m-4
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
    assert "in 2003, CH₄ emission b" in gridrf.plot.map(maps, "rf_ch4", year=2003, ch4_member="b").get_title()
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
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$x_$ (5% of it)", "large (5% of it)"]


def scale_of(values, **options):
    return gridrf.plot.map(gridrf.acme(co2=grid(values, CO2)), **options).collections[0].norm


def test_a_colour_bar_is_centred_on_zero_only_where_both_signs_occur():
    both = scale_of(noise(-1, 3))
    assert both.vmin == -both.vmax
    assert (scale_of(noise(1, 3)).vmin, scale_of(noise(-3, -1)).vmax) == (0, 0)


@pytest.mark.parametrize("extremes", [1, 4])
def test_a_few_extreme_cells_do_not_wash_out_the_rest(extremes):
    values = noise(0.01, 0.02)((10, 10))
    values[0, :extremes] = 10
    assert scale_of(values).vmax <= 3 * scale_of(noise(0.01, 0.02)).vmax


@pytest.mark.parametrize(
    ("box", "kind"),
    [
        (Box(), "world"),
        (Box(-23, 23), "world"),
        (Box(45, 90), "polar"),
        (Box(-90, -40), "polar"),
        (Box(41, 83, -141, -52), "regional"),
        (Box(41, 82, 20, 190), "regional"),
        (Box(60, 70, 20, 32), "plain"),
        (Box(53.85, 53.86, 13.6, 13.62), "plain"),
    ],
)
def test_the_view_suits_the_domain_and_is_what_proj_gives(box, kind):
    view = View.of(box)
    assert view.kind == kind
    name = {"world": "eqearth", "plain": "longlat"}.get(kind, "laea")
    proj = pyproj.Proj(proj=name, lon_0=view.centre[0], lat_0=view.centre[1] * (name == "laea"), R=1)
    lon, lat = np.linspace(box.west, box.east, 7)[1:-1], np.linspace(box.south, box.north, 7)[1:-1]
    np.testing.assert_allclose(view(lon, lat), (lon, lat) if kind == "plain" else proj(lon, lat), atol=1e-9)


def test_a_world_map_from_0_to_360_has_each_cell_in_its_place():
    values = np.ones((18, 36))
    values[14, 35] = 2  # 50N to 60N, just west of Greenwich
    mesh = gridrf.plot.map(gridrf.acme(grid(values, lat=(-90, 90), lon=(0, 360), step=10))).collections[0]
    drawn = mesh.get_array().reshape(np.subtract(mesh.get_coordinates().shape[:2], 1))
    x, y = np.asarray(mesh.get_coordinates())[:-1, :-1][drawn == drawn.min()].T
    lon, lat = pyproj.Proj(proj="eqearth", R=1)(x, y, inverse=True)
    assert (lon.min(), lon.max(), lat.min(), lat.max()) == pytest.approx((-10, -2, 50, 58), abs=1e-4)


def test_a_holocene_series_counts_years_before_present():
    ax = gridrf.plot.series(gridrf.impulse_response(stock="400 Pg C", age="9000 yr", history={"step": 100}))
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (ticks["10,000"], ticks["0"]) == (-8050, 1950)
    assert "before present" in ax.get_xlabel()
