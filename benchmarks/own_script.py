"""What a user would write for one run: python own_script.py STOCK CH4 COUNTRIES FOLDER."""

import sys

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import regionmask
import xarray as xr

stock_file, ch4_file, countries_file, folder = sys.argv[1:]
stock, ch4 = xr.open_dataarray(stock_file), xr.open_dataarray(ch4_file)
maps = xr.Dataset({"rf_stock": -1.39e-15 * stock, "rf_ch4": 2.27e-12 * ch4})
maps["rf_total"] = maps.rf_stock.fillna(0) + maps.rf_ch4.fillna(0)
maps.to_netcdf(f"{folder}/forcing.nc")

step = np.radians(0.5)
totals = maps * (6_371_000.0**2 * step * 2 * np.sin(step / 2) * np.cos(np.radians(maps.lat)))
countries = geopandas.read_file(countries_file)
mask = regionmask.mask_geopandas(countries, maps.lon, maps.lat, overlap=False)
table = totals.groupby(mask).sum().to_dataframe()
table.index = countries["name"][table.index.astype(int)]
table.to_csv(f"{folder}/totals.csv")

maps.rf_total.plot(robust=True, figsize=(8, 4))
countries.boundary.plot(ax=plt.gca(), linewidth=0.3, color="grey")
plt.savefig(f"{folder}/map.png", dpi=150)
print(float(totals.rf_total.sum()))
