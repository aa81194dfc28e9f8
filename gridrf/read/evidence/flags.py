"""Are a variable's numbers amounts, or the classes that CF's `flag_values` list?"""

from __future__ import annotations

import numpy as np

from gridrf.errors import listing
from gridrf.field.meaning import meaning_of
from gridrf.read.finding import Finding
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable


def check_flags(raw: RawVariable, options: ReadOptions) -> Finding[None]:
    """A doubt if a variable that is about to be taken for amounts has no units, and names what its numbers mean."""
    attrs = raw.array.attrs
    flags, meanings = np.ravel(attrs.get("flag_values", [])), str(attrs.get("flag_meanings", "")).split()
    if len(meanings) < 2 or flags.dtype.kind not in "iuf" or meaning_of(raw.array).units:
        return Finding(None)
    own_range = attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)
    limits = np.ravel(options.valid_range or attrs.get("valid_range", own_range))
    if limits.dtype.kind in "iuf":
        flags = flags[(flags >= limits.min()) & (flags <= limits.max())]
    no_data = [*(options.missing or ()), *(attrs[key] for key in ("_FillValue", "missing_value") if key in attrs)]
    if np.isin(flags, np.hstack([[], *no_data])).all():
        return Finding(None)
    return Finding.in_doubt(
        None,
        f"its `flag_meanings` name classes ({listing(meanings, 8)}), but its numbers are taken as amounts. If they are "
        f"codes, give their values in `classes`. If the flags only mark gaps, set `missing: {flags.tolist()}`.",
    )
