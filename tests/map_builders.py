"""Made-up attribute tables, tiles and meshes."""

import numpy as np

from builders import grid, noise, raster, saved


def table_xml(columns, usages=(5, 1), attributes=""):
    types = {str: 2, float: 1, int: 0}
    fields = "".join(
        f'<FieldDefn index="{k}"><Name>{name}</Name><Type>{types[type(cells[0])]}</Type>'
        f"<Usage>{usages[k] if k < len(usages) else 0}</Usage></FieldDefn>"
        for k, (name, cells) in enumerate(columns.items())
    )
    rows = "".join(
        f'<Row index="{k}">{"".join(f"<F>{cell}</F>" for cell in row)}</Row>'
        for k, row in enumerate(zip(*columns.values(), strict=True))
    )
    return f"<GDALRasterAttributeTable {attributes}>{fields}{rows}</GDALRasterAttributeTable>"


def beside(path, *bands):
    """The raster, with an .aux.xml that holds this XML for each band."""
    inner = "".join(f'<PAMRasterBand band="{k + 1}">{xml}</PAMRasterBand>' for k, xml in enumerate(bands))
    path.with_name(f"{path.name}.aux.xml").write_text(f"<PAMDataset>{inner}</PAMDataset>", "utf-8")
    return path


def files_of_the_maps_page(folder):
    columns = {"Value": [1, 2], "Count": [50, 50], "carbon": [40.0, 90.0], "land_use": ["Bog", "Cropland"]}
    beside(raster(folder / "soils.tif", np.arange(100, dtype="uint8").reshape(10, 10) % 2 + 1), table_xml(columns))
    (folder / "tiles").mkdir()
    for west in (0, 5):
        raster(folder / f"tiles/peat-{west}.tif", np.full((10, 5), 900.0), transform=(1, 0, west, 0, -1, 60))
    raster(folder / "depth.tif", noise(50, 400)((10, 10)))
    saved(grid(noise(80, 120), "kg m-3", step=2), folder / "density.nc")
