"""What in a raster file shows that its numbers are codes, and no amounts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gridrf.errors import listing
from gridrf.read.decode.lookup import CODES
from gridrf.read.formats.attribute_table import AttributeTable

if TYPE_CHECKING:
    from rasterio.io import DatasetReader


def _has_palette(file: DatasetReader, band: int) -> bool:
    """Whether a band has colours for its numbers, other than the black and white that GDAL gives any of one bit."""
    try:
        return bool(file.colormap(band + 1)) and file.tags(band + 1, "IMAGE_STRUCTURE").get("NBITS") != "1"
    except ValueError:
        return False


def sign_of_codes(file: DatasetReader, band: int, table: AttributeTable | None) -> dict[str, str]:
    """The attribute that says why a band's numbers are codes, if they are."""
    if table is not None and table.columns:
        return {CODES: f"an attribute table ({listing(table.columns, 12)})"}
    if table is not None or _has_palette(file, band):
        return {CODES: "a palette"}
    is_thematic = file.driver == "HFA" and file.tags(band + 1).get("LAYER_TYPE") == "thematic"
    return {CODES: "a thematic layer"} if is_thematic else {}
