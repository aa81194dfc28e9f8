"""Are a raster's numbers amounts, or the codes of classes?"""

from __future__ import annotations

from gridrf.errors import GridrfError, listing
from gridrf.read.decode.lookup import CLASS_NAMES, CODES
from gridrf.read.finding import Finding
from gridrf.read.formats.table_columns import OWN_NUMBERS
from gridrf.read.raw_variable import RawVariable


def check_codes(raw: RawVariable) -> Finding[None]:
    """A doubt if a variable that is about to be taken for amounts has an attribute table or a palette."""
    attrs = raw.array.attrs
    if CLASS_NAMES in attrs:
        raise GridrfError(
            f"it holds the names of classes ({listing(attrs[CLASS_NAMES], 8)}). Give each its value in `classes`, or "
            "its emission factor in `factors`."
        )
    if CODES not in attrs:
        return Finding(None)
    column = "name a column in `variable`, or " if "table" in attrs[CODES] else ""
    return Finding.in_doubt(
        None,
        f"it has {attrs[CODES]}, so its numbers may be codes, but they are taken as amounts. If they are codes, "
        f"{column}give their values in `classes`. If they are amounts, say so with `variable: {OWN_NUMBERS}`.",
    )
