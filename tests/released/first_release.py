"""A program written against release 0.1.0 that uses every public function, flag and recipe key. All data are made up.

`first_release.json` holds what that release gave. It is never regenerated: a later release must give the same.
Where a later release corrects a result, the case does not belong here.
"""

import inspect
import json
import sys
import warnings
from itertools import product
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from click.testing import CliRunner

import gridrf
from gridrf.cli import commands

CASES = {}
DOMAIN = {"lat": [50.3, 55.6], "lon": [6.2, 11.5]}
BOXES = {"boxes": {"west": {"lon": [0, 8.7]}, "north": {"lat": [53.2, 60], "lon": [0, 20]}}}
WEATHER = {"temperature": "4 degC", "amplitude": "12 degC", "precipitation": "600 mm"}
PARTS = dict.fromkeys(["stemwood", "bark", "branches", "foliage", "stump", "coarse_roots"], "10 t/ha")


def case(function):
    CASES[function.__name__] = function
    return function


def grid(low, high, units, step=1.0, **leading):
    """A map of 50 to 56 N and 6 to 12 E, whose values follow no random generator."""
    centres = step * (np.arange(round(6 / step)) + 0.5)
    coords = {**leading, "lat": 50 + centres, "lon": 6 + centres}
    shape = [len(labels) for labels in coords.values()]
    pattern = np.arange(np.prod(shape)).reshape(shape) * 0.618034 % 1
    return xr.DataArray(low + (high - low) * pattern, coords, list(coords), "v", {"units": units})


def make_files():
    """Write the inputs into the working folder."""
    months, hours = pd.date_range("2001-01", periods=30, freq="MS"), pd.date_range("2001", periods=8760, freq="h")
    maps = {
        "stock": grid(20, 150, "kg C m-2", 0.5),
        "ch4": grid(0, 40, "mg CH4 m-2 d-1", time=months),
        "ch4_years": grid(1, 9, "g CH4 m-2 yr-1", 2, year=np.arange(2000, 2030)),
        "ch4_sd": grid(0, 3, "g CH4 m-2 yr-1"),
        "nep": grid(5, 40, "g C m-2 yr-1", type=["bog", "fen"]),
        "models": grid(1, 9, "g CH4 m-2 yr-1", model=[3, 4, 5]),
        "cover": grid(0, 60, "%", 0.25),
        "age": grid(3000, 9000, "yr"),
        "npp": grid(200, 700, "g C m-2 yr-1"),
        "modifier": grid(0.3, 1.2, "1"),
        "classes": grid(1, 3.99, "1", 0.5).astype("uint8").assign_attrs(units="1"),
        "par": grid(0, 600, "umol m-2 s-1", 3, time=hours),
        "warmth": grid(2, 12, "degC", 3, time=hours),
    }
    for name, array in maps.items():
        array.to_netcdf(f"{name}.nc")
    shapes = [shapely.Polygon([(6, 50), (11, 51), (8, 55)]), shapely.box(9, 53, 13, 57)]
    geopandas.GeoDataFrame({"code": ["a", "b"]}, geometry=shapes, crs=4326).to_file("parts.gpkg", layer="parts")
    Path("own.csv").write_text("name,co2 (t CO2 ha-1 yr-1),ch4 (kg CH4 ha-1 yr-1)\nmeadow,20,30\n")
    Path("series.csv").write_text("year,ch4 (Tg CH4 yr-1)\n2000,1\n2001,3\n2002,2\n")
    Path("sites.csv").write_text("site,stock (kg C m-2),ch4 (g CH4 m-2 yr-1),co2 (g CO2 m-2 yr-1)\nA,90,8,-120\n")
    make_inventory(Path("inventory"))


def make_inventory(folder):
    def table(name, labels, values):
        frame = pd.DataFrame(product(*labels.values()), columns=list(labels))
        wave = 1 + 0.1 * np.sin(np.arange(len(frame)))
        frame.assign(**{key: size * wave for key, size in values.items()}).to_csv(folder / f"{name}.csv", index=False)

    folder.mkdir()
    years, south = {"year": [1990, 1991]}, {"region": ["south"]}
    stands, species = {**south, "peat_type": [2, 4], **years}, {"species": ["pine", "spruce", "deciduous"]}
    litter = {"soil": ["org"], "ground": ["above"], "litter_source": ["logging"], "litter_type": ["fine_woody_litter"]}
    table("total_area", stands, {"drained_peatland_area": 2e5})
    table("basal_areas", {**stands, **species}, {"basal_area": 5})
    table("biomass", {**stands, **species, "component": [1, 2, 3, 4, 6, 7]}, {"bm": 3})
    table("weather_data", stands, {"roll_T": 10.5})
    table("dead_litter", {**south, **years}, {"lognat_litter": 0.3})
    table("ghgi_litter", {**south, **litter, "year": range(1970, 1992)}, dict.fromkeys("AWEN", 0.07))
    table("logyasso_weather_data", {**south, "year": range(1960, 1992)}, {"sum_P": 600, "mean_T": 4, "ampli_T": 12})


def mire(par="par.nc", warmth="warmth.nc"):
    return {
        "microsites": {"fen": 0.6, "hummock": {"share": 0.4, "water_table": "-25 cm"}},
        "par": par,
        **dict.fromkeys(["t2", "t10", "t40"], warmth),
        "water_table": "-8 cm",
        "green_area": [[0.6, 4800, 900]],
        "aerenchymatous_area": 0.2,
        "snow_depth": "0 m",
        "winter": {"co2": "30 mg CO2 m-2 h-1", "ch4": "0.2 mg CH4 m-2 h-1"},
    }


STOCK = {"path": "stock.nc", "variable": "v", "units": "kg C m-2", "chunks": {"lat": 5}}
CH4 = {"path": "ch4.nc", "period": [2001, 2002], "fraction": "cover.nc"}
FOREST = {
    "site_type": "Mtkg",
    "region": "south",
    "basal_area": {"spruce": "15 m2/ha"},
    "biomass": {"spruce": PARTS},
    "temperature": "10 degC",
    "ratios": "notes",
    "residues": {"litter": {"coarse_woody": "0.2 t C/ha/yr"}, "years": [2000, 2004], "spinup": 20, **WEATHER},
}
RECIPES = {
    "acme": {
        "format_version": 1,
        "title": "A title",
        "description": "A description",
        "caveat": "Made up.",
        "inputs": {
            "stock": {"members": {"whole": STOCK, "scaled": {"path": "stock.nc", "scale_to": "3 Pg C"}}},
            "ch4": CH4,
            "co2": {"path": "nep.nc", "select": {"type": "fen"}, "sign": "uptake", "basis": "exchange"},
            "n2o": {"add": [{"value": "0.1 g N2O m-2 yr-1", "fraction": 0.5}, {"factors": "drained_boreal_cropland"}]},
        },
        "domain": DOMAIN,
        "regions": "countries",
        "grid": 2,
        "earth": "wgs84",
        "parameters": "ar6",
    },
    "acme_sampled": {
        "format_version": 1,
        "inputs": {"stock": "stock.nc", "ch4": {"path": "models.nc", "member_dim": "model"}, "co2": {"factors": "fen"}},
        "regions": {"path": "parts.gpkg", "name": "code", "layer": "parts"},
        "maps": False,
        "uncertainty": {
            "samples": 200,
            "seed": 3,
            "errors": {"stock": {"relative": 0.3, "correlation": "independent"}, "ch4": {"sd": "ch4_sd.nc"}},
            "ranges": {"ch4_efficiency": {"range": 0.2, "distribution": "lognormal"}, "ch4_lifetime": 0.1},
        },
    },
    "acme_with_ages": {
        "inputs": {
            "stock": {"path": "classes.nc", "classes": {1: 50, "other": 90}, "units": "kg C m-2"},
            "age": "age.nc",
        },
        "regions": {"path": "classes.nc", "variable": "v", "names": {1: "one"}},
        "grid": "stock",
        "format": "zarr",
        "parameters": {"base": "ar6", "background": {"co2": 400}, "ch4": {"lifetime": 12, "efficiency": 2e-13}},
    },
    "rewetting": {
        "format_version": 1,
        "method": "impulse",
        "inputs": {
            gas: {"path": "classes.nc", "factors": {1: "meadow", 2: "bog", "other": "none"}, "factor_table": "own.csv"}
            for gas in ("co2", "ch4")
        },
        "scenarios": {
            "wet": {"from": 2030, "ramp": 4, "inputs": {"ch4": {"factors": "fen", "fraction": "cover.nc"}}},
            "less": {"from": 2025, "inputs": {"co2": {"scale": 0.5}}},
        },
        "years": [2020, 2060],
        "spinup": 15,
        "map_years": [2035, 2060],
        "year_step": 10,
        **dict.fromkeys(["cumulative", "temperature", "switchover", "acme_error"], True),
        "domain": DOMAIN,
        "regions": BOXES,
        "uncertainty": {"samples": 100, "years": [2040], "errors": {"co2": 0.2}},
    },
    "history": {
        "method": "impulse",
        "inputs": {"stock": "stock.nc", "age": "age.nc", "ch4": "ch4_sd.nc"},
        "history": {"shape": "beta", "a": 2, "b": 3, "step": 500, "end": 1950},
        "year_step": 4000,
    },
    "series": {"method": "impulse", "inputs": {"ch4": "series.csv"}},
    "seasons": {"method": "impulse", "inputs": {"ch4": {"path": "ch4.nc", "partial_years": "drop"}}},
    "equivalents": {
        "method": "equivalents",
        "inputs": {"ch4": {"path": "ch4.nc", "partial_years": "extend"}},
        "metric": "gwp",
        "horizons": [20, 100],
        "table": "ar6",
    },
    "sequestration": {
        "method": "sequestration",
        "inputs": {"carbon_input": "npp.nc", "rate_modifier": "modifier.nc", "emission": "stock.nc"},
        "model": "sweden",
        "horizons": [20, 50],
        "continuous": True,
        "initial": ["stock.nc", "stock.nc"],
        "start": 2000,
        "regions": BOXES,
    },
    "mire": {"inputs": {"co2": {"mire": mire()}, "ch4": {"mire": mire()}}},
    "forest": {"method": "impulse", "inputs": {"co2": {"drained_forest": FOREST, "fraction": "cover.nc"}}},
    "inventory": {"method": "impulse", "inputs": {"co2": {"inventory": "inventory"}}},
    "illustrative": {"inputs": {"stock": {"illustrative": "peat_carbon"}}, "domain": {"lon": [170, -170]}},
}


def run_recipe(name):
    result = gridrf.run(RECIPES[name], name, overwrite=True, scheduler="threads", workers=2, memory_limit="1GB")
    assert isinstance(result, gridrf.Result)
    assert result.notes
    assert result.recipe["inputs"]
    found = {"totals": result.totals, "uncertainty": result.uncertainty, "maps": result.maps}
    if result.maps is not None:
        stored = xr.open_dataset(result.files[0], engine="zarr" if result.files[0].is_dir() else None)
        # By name, as xarray is used: since format 2, `year` is stored as the first dimension.
        by_name = {name: stored[name].transpose(*array.dims) for name, array in result.maps.items()}
        found["stored"] = stored.assign(by_name)[[*result.maps.data_vars, "cell_area"]]
    return {**found, "files": [path.name for path in result.files], "csv": pd.read_csv(f"{name}/totals.csv")}


CASES.update({f"recipe_{name}": lambda name=name: run_recipe(name) for name in RECIPES})


@case
def fields():
    stock = gridrf.open_field("stock.nc", "v", kind="stock", domain=DOMAIN, earth="sphere")
    ch4 = gridrf.open_field(kind="ch4", **CH4)
    maps = gridrf.acme(stock, ch4, "-80 g CO2 m-2 yr-1", "0.01 g N2O m-2 yr-1", parameters="rinne2025", grid=1.5)
    path = gridrf.write(maps, "maps.nc", overwrite=True)
    return {
        "stock": stock,
        "monthly": gridrf.open_field("ch4.nc", kind="ch4", period=2001, annual=False),
        "by_box": gridrf.totals(stock, BOXES),
        "plain": gridrf.totals(grid(1, 2, "g m-2 yr-1"), regions="countries", kind="ch4"),
        "maps": maps,
        "reopened": gridrf.totals(xr.open_dataset(path), geopandas.read_file("parts.gpkg")),
        "dated": gridrf.acme(stock=stock, age=grid(3000, 9000, "yr")),
        "balance": gridrf.carbon_balance("-150 g CO2 m-2 yr-1", ch4="9 g CH4 m-2 yr-1", lateral="15 g C m-2 yr-1"),
    }


@case
def through_time():
    ch4, years = gridrf.open_field("ch4_years.nc", kind="ch4"), (2000, 2029)
    scenarios = {"half": {"from": 2010, "ramp": 5, "inputs": {"ch4": {"scale": 0.5}}}}
    history = gridrf.flux_history(
        "90 kg C m-2", "5000 yr", history={"shape": "linear", "step": 1000}, years=(-4000, 1950)
    )
    site = gridrf.impulse_response(co2="-80 g CO2 m-2 yr-1", ch4="2 g CH4 m-2 yr-1", years=(1, 900))
    sampled = {"samples": 100, "seed": 2, "errors": {"ch4": 0.1}, "ranges": {"ch4_lifetime": 0}}
    return {
        "maps": gridrf.impulse_response(ch4=ch4, years=years, spinup=10, scenarios=scenarios, at=[2015], grid="ch4"),
        "history": history,
        "grown": gridrf.impulse_response(stock="90 kg C m-2", age="5000 yr", history="constant", at=1950),
        "switchover": gridrf.switchover(site),
        "sampled": gridrf.uncertainty(
            "impulse", {"ch4": ch4}, regions=BOXES, at=[2029], scenarios=scenarios, **sampled
        )[["rf_total", "rf_difference", "probability_cooler"]],
        "star": gridrf.totals(gridrf.equivalents(ch4=ch4, metric="gwp_star")),
        "sustained": gridrf.equivalents("1 Tg CO2 yr-1", "1 Tg CH4 yr-1", "1 Tg N2O yr-1", metric="sgwp", horizons=50),
        "metric": gridrf.emission_metric("n2o", "gtp", [50, 100], parameters="ar6"),
        "tabulated": gridrf.emission_metric("ch4", table="ar5"),
        "efficiencies": list(gridrf.radiative_efficiencies(co2=400, ch4=1800, n2o=330).values()),
    }


@case
def compartments():
    model, pools = gridrf.CompartmentModel([[-0.5, 0], [0.1, -0.02]], [1, 0]), gridrf.CompartmentModel.named("teco")
    own = gridrf.CompartmentModel.from_rates([0.8, 0.006])
    return {
        "pools": [*model.steady_state(2), *model.fate([3]).ravel(), *model.remaining([3]), *model.release([3])],
        "times": [pools.mean_transit_time(), pools.transit_time_quantile(0.5), own.mean_age(), own.age_quantile(0.5)],
        "ages": model.age_density([10]),
        "pulse": gridrf.sequestration(grid(0.2, 0.7, "kg C m-2 yr-1"), grid(0.3, 1.2, "1", 2), model=model, grid=3),
        "steady": gridrf.sequestration("1 Pg C yr-1", model="hawaii", continuous=True, initial="steady", horizons=30),
        "nonlinear": gridrf.nonlinear_sequestration(
            lambda x, t: [1.0], lambda x, t: [[-0.1 - 0.01 * x[0]]], [2.0], horizons=[20], start=1, continuous=True
        ),
    }


@case
def flux_models():
    par = gridrf.open_field("par.nc", kind="par", annual=False)
    warmth = gridrf.open_field("warmth.nc", kind="temperature", annual=False)
    residues = gridrf.yasso07({"fine_woody": "0.2 t C/ha/yr"}, **WEATHER, years=(2000, 2002), spinup=10)
    return {
        "mire": gridrf.mire_fluxes(**mire(par, warmth)),
        "residues": residues,
        "forest": gridrf.drained_forest("Ptkg", grid(8, 20, "m2/ha"), "10 degC", region="north", residues=residues),
        "inventory": gridrf.forest_inventory("inventory"),
        "five_mires": gridrf.sites(),
        "own_sites": gridrf.sites("sites.csv", parameters="ar6"),
    }


@case
def plots():
    maps = gridrf.impulse_response(ch4=gridrf.open_field("ch4_years.nc", kind="ch4"))
    table = gridrf.totals(maps, BOXES)
    cs = gridrf.sequestration("0.3 kg C m-2 yr-1", model="teco", emission="1 kg C m-2")
    drawn = gridrf.plot.map(maps, "rf_ch4", ax=plt.subplots()[1], polar=False, limit=1e-13, cmap="viridis", year=2010)
    lines = gridrf.plot.series(table, "rf_total", ax=plt.subplots()[1], uncertainty=None, region="west")
    bars = gridrf.plot.regions(table, ax=plt.subplots()[1], most=2, year=2010)
    pair = gridrf.plot.sequestration(cs, axes=plt.subplots(2)[1])
    kinds = [type(axes).__name__ for axes in (drawn, lines, bars, *pair)]
    found = {"kinds": kinds, "years": lines.lines[0].get_xdata(), "bars": len(bars.get_yticks())}
    plt.close("all")
    return found


@case
def command_line():
    lines = [
        "run northern-mires",
        "run frolking-scenarios -o shell --overwrite --scheduler threads --workers 1 --memory-limit 1GB",
        "check rewetting",
        "inspect stock.nc --variable v",
        "new --stock stock.nc --ch4 ch4_years.nc --co2 npp.nc --n2o ch4_sd.nc --age age.nc",
        "new holocene",
        "sites sites.csv --parameters ar6 --csv",
        "--version",
        "run nothing",
    ]
    return {"status": [CliRunner().invoke(commands, line.split()).exit_code for line in lines]}


def signatures():
    """Each public callable's parameters, as their names and whether they can be given by position."""
    public = {name: getattr(gridrf, name) for name in gridrf.__all__}
    public.update({f"plot.{name}": getattr(gridrf.plot, name) for name in gridrf.plot.__all__})
    return {
        name: {key: parameter.kind.name for key, parameter in inspect.signature(function).parameters.items()}
        for name, function in public.items()
        if inspect.isfunction(function)
    }


def summary(value):
    """A result as a few plain values by name: its units, its shape, and sums that weigh each place differently."""
    if isinstance(value, dict | xr.Dataset):
        names = [*value.data_vars, *({"cell_area"} & set(value.coords))] if isinstance(value, xr.Dataset) else value
        return {str(name): summary(value[name]) for name in names if value[name] is not None}
    if isinstance(value, pd.DataFrame):
        if "variable" in value:
            return {
                "columns": list(value)[:4],
                **{name: summary(rows.value) for name, rows in value.groupby("variable")},
            }
        return {name: summary(value[name]) for name in value}
    values = np.asarray(value)
    if values.dtype.kind == "U":
        return values.tolist()
    flat = values.astype(float).ravel()
    sums = [np.nansum(abs(flat)), np.nansum(flat * (1 + np.arange(flat.size) % 7)), np.isnan(flat).sum()]
    units = getattr(value, "attrs", {}).get("units", "")
    return f"{units}|{' '.join(getattr(value, 'dims', ()))}|{values.shape}|{' '.join(f'{x:.12g}' for x in sums)}"


def result_of(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gridrf.GridrfWarning)
        return summary(CASES[name]())


if __name__ == "__main__":
    make_files()
    record = {"signatures": signatures(), **{name: result_of(name) for name in CASES}}
    Path(sys.argv[1]).write_text(json.dumps(record, indent=1) + "\n")
