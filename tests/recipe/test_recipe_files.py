import pytest

import gridrf
from builders import CH4, box_area, grid, near, saved, warned
from gridrf import GridrfError

TEXT = """# Degerö
method: acme
inputs:
  stock:
    members:
      NO: 4e2 Pg C
      on: {value: 1e-3, units: Pg C}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_reads_as_yaml_1_2(tmp_path, encoding, line_end):
    (tmp_path / "r.yaml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    with warned():
        assert gridrf.run(tmp_path / "r.yaml").totals.stock[0].to_series().to_dict() == near({"NO": 400, "on": 0.001})


def bomb(levels):
    return "a0: &a0 [x, x]\n" + "".join(f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, levels))


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (TEXT.replace("method", "metod"), "Did you mean 'method'"),
        (TEXT.replace("units", "unit"), r"inputs\.stock\.members\.on.*Did you mean 'units'"),
        (TEXT.replace("stock", "stok"), "Did you mean 'stock'"),
        (TEXT + "years: [1, 2]\n", "belongs to `method: impulse` or `equivalents`"),
        (TEXT + "method: impulse\n", "duplicate key"),
        (TEXT + "maps: maybe\n", "`maps`"),
        (TEXT + "domain:\n", "has no value"),
        (TEXT + "regions: countries\n", "cannot be split"),
        (TEXT + "format_version: 99\n", "Upgrade"),
        (TEXT.replace("  stock", "\tstock"), "tabs"),
        (TEXT + "title: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("inputs: {stock: {path: *.nc}}", "quotes"),
        ("inputs: &a {stock: *a}", "anchor"),
        ("", "must be a mapping"),
        (bomb(12), "aliases"),
        ("a: " + "[" * 5000 + "]" * 5000, "nesting"),
        ("#" * 2_000_000, "bytes"),
        ("method: impulse\ninputs: {ch4: 1 Tg CH4/yr}\nyears: [0, 99999999999]", "Too many years"),
        ("inputs: {stock: {value: 9 kg C m-2, fraction: 1}}\ndomain: {lat: [0, 9]}\ngrid: 1e-9", "coarser"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_recipe_is_refused_with_its_mend(tmp_path, text, phrase):
    (tmp_path / "r.yaml").write_text(text, "utf-8")
    with pytest.raises(GridrfError, match=phrase):
        gridrf.run(tmp_path / "r.yaml")


def test_too_large_an_ensemble_is_refused():
    many = {"stock": "1 Pg C", "ch4": "1 Tg CH4/yr", "co2": "1 Tg CO2/yr"}
    with pytest.raises(GridrfError, match="combinations of members"):
        gridrf.run({"inputs": {name: {"members": dict.fromkeys(range(22), value)} for name, value in many.items()}})


def test_paths_are_relative_to_the_recipe_and_the_domain_is_the_extent_of_all_inputs(tmp_path):
    folder = tmp_path / "a [1]"
    folder.mkdir()
    saved(grid(50.0), folder / "stock.nc")
    saved(grid(0.01, CH4, lat=(40, 56), step=2), folder / "ch4.nc")
    (folder / "r.yaml").write_text("inputs: {stock: stock.nc, ch4: 'ch*.nc'}\ngrid: stock")
    with warned("does not span"):
        result = gridrf.run(folder / "r.yaml")
    assert result.totals.area.item() == near(box_area(40, 60, 10) / 1e6)
    assert result.totals.coverage_stock.item() == near(box_area(50, 60) / box_area(40, 60))
    assert result.maps.rf_total.shape == (20, 10)
    assert any("does not span" in note for note in result.notes)


def test_members_on_unlike_grids_are_totalled_on_their_own():
    fine = grid(0.0, step=0.5)
    fine[:, 0] = 100
    members = {"fine": fine, "coarse": grid(1.0, step=10, lat=(50, 70), lon=(0, 20))}
    with warned():
        table = gridrf.run(
            {"inputs": {"stock": {"members": members}}, "regions": {"boxes": {"strip": {"lon": [0, 0.5]}}}}
        ).totals
    assert table.stock.sel(stock_member="fine", region="strip").item() == near(100 * box_area(50, 60, 0.5) / 1e12)


def test_a_constant_beside_a_map_covers_the_domain_with_a_warning():
    with warned("every m2 of the domain"):
        table = gridrf.run({"inputs": {"stock": grid(50.0), "ch4": f"0.01 {CH4}"}}).totals
    assert table.ch4.item() == near(0.01 * box_area(50, 60, 10) / 1e9)


def test_a_total_beside_a_map_gives_totals_and_no_maps():
    with warned("makes no maps"):
        result = gridrf.run({"inputs": {"stock": grid(50.0), "ch4": "2 Tg CH4/yr"}})
    assert result.maps is None
    assert result.totals.rf_total.item() == near(-1.39e-15 * 50 * box_area(50, 60, 10) + 2.27e-12 * 2e9)


def test_maps_are_kept_for_map_years_and_totals_for_every_year_step():
    recipe = {"method": "impulse", "inputs": {"ch4": grid(0.01, CH4)}, "years": [1995, 2023]}
    assert gridrf.run(recipe).maps.year.values.tolist() == [2023]
    result = gridrf.run({**recipe, "map_years": [2003], "year_step": 10})
    assert result.totals.year.values.tolist() == [1995, 2000, 2003, 2010, 2020, 2023]
    assert gridrf.totals(result.maps).rf_total.values.item() == near(result.totals.rf_total.sel(year=2003).item())
