"""What each column of a table stands for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from gridrf.errors import GridrfError, check_keys, listing
from gridrf.read.tables.cells import is_placeholder, is_value, key_of, text_of
from gridrf.read.tables.headings import is_mass_or_area, name_and_units
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys
from gridrf.read.tables.towers import tower_units
from gridrf.read.units.parsing import area_factor

REGION = ("region", "country", "country_name", "nation", "party")
CLASS = ("class", "land use", "landuse", "category", "land category", "type")
LON, LAT, UNITS = ("lon", "long", "longitude"), ("lat", "latitude"), ("unit", "units")
VALUE = "value"  # the role of the one column that years or classes across the columns become
ROLES = ("region", "class", "year", "month", "day", "date", "lon", "lat", "area", "unit", VALUE)
AREA_WORDS = {"area", "areas", "areal", "extent", "surface", "superficie", "fläche", "flaeche", "pinta", "oppervlakte"}
#: Words that make a name which ends in an area's units that of a density, as in `stock_Mg_ha`.
_DENSITY = re.compile(
    r"per|pro|basal|stocks?|density|carbon|soc|m[23]|[mk]?[gt]?(c|n|co2|ch4|n2o)|[mk]?[gt]|ton(ne)?s?"
)
_NO_AMOUNT = {"code", "id", "no", "number", "rank", "share", "percent", "pct", "fraction", "sd", "error", "change"}


def with_stated_roles(table: Table, columns: Mapping[str, str] | None, known: Sequence[str] = ROLES) -> Table:
    """The table with the roles that the key `columns` gives."""
    check_keys(columns or {}, known, "`columns`")
    roles = {role: table.require(name) for role, name in (columns or {}).items()}
    if len(set(roles.values())) < len(roles):
        raise GridrfError(f"`columns` gives one column of {table.label} two roles. Give each a column of its own.")
    table = table.with_roles(roles)
    place = table.find("area", "ref_area", "reference_area")  # as statistical offices call a country
    is_region = "region" in known and not table.find(*REGION) and place and "area" not in roles
    return table.with_roles({"region": place}) if place and is_region and _holds_names(table, place) else table


def _holds_names(table: Table, key: str) -> bool:
    """Whether it holds more words than numbers. Among words, NO and NA are names too."""
    texts = [text for text in map(text_of, table.cells[key][:200]) if text]
    plain = [text for text in texts if not is_placeholder(text)]
    if not plain:
        return any(map(str.isalpha, texts)) and not table.units[key] and not table.is_numeric(key)
    return 2 * sum(map(is_value, plain)) < len(plain)


def label_keys(table: Table) -> list[str]:
    """The columns of names, that of regions first."""
    others = (*time_keys(table), table.find(*UNITS), table.roles.get(VALUE), table.roles.get("area"))
    named = [
        key
        for key in table.cells
        if key not in others and (key == table.roles.get("class") or _holds_names(table, key))
    ]
    return list(dict.fromkeys([*filter(None, [table.find(*REGION)]), *named]))


def value_keys(table: Table) -> list[str]:
    """The columns of a long table that could hold values."""
    if VALUE in table.roles:
        return [table.roles[VALUE]]
    others = {*time_keys(table), table.find(*LON), table.find(*LAT), table.find(*REGION), table.roles.get("class")}
    return [key for key in table.cells if key not in others and table.is_numeric(key) and not _holds_names(table, key)]


def telling_keys(table: Table, first: Iterable[str | None], candidates: Iterable[str]) -> list[str]:
    """The ``first`` columns, and each of the candidates that tells further rows apart."""
    keys = [key for key in dict.fromkeys(first) if key]
    count = table.groups(keys).max() + 1
    for key in candidates:
        if count < len(table.lines) and (more := table.groups([*keys, key]).max() + 1) > count:
            keys, count = [*keys, key], more
    return keys


def units_key(table: Table, key: str) -> tuple[str, list[str]] | None:
    """The column that gives the rows of ``key`` their units, and the units for each of its labels."""
    if column := table.find(*UNITS):
        return column, table.labels(column)[1]
    for column in label_keys(table) if key == table.roles.get(VALUE) or len(value_keys(table)) == 1 else ():
        labels = table.labels(column)[1]
        if all(is_mass_or_area(name_and_units(label)[1]) for label in labels):  # as in "CH4 (kt)"
            return column, [name_and_units(label)[1] for label in labels]
    return None


def column_units(table: Table, key: str) -> str:
    """The units in a column's header, or else those that its rows, a tower's network or the title give."""
    if table.units[key]:
        return table.units[key]
    column = units_key(table, key)
    if column is None:
        return tower_units(table, key) or (table.title_units if len(value_keys(table)) == 1 else "")
    # Labels are compared without regard to case, but mg is not Mg.
    found = list(dict.fromkeys(filter(None, table.texts(column[0]) if column[0] == table.find(*UNITS) else column[1])))
    if len(found) > 1:
        raise GridrfError(f"{table.label} has rows in the units {listing(found, 6)}. `select` those of one quantity.")
    return found[0] if found else ""


def split_area_units(name: str) -> tuple[str, str]:
    """A name without the units of area that it ends in, as in `area_1000_ha`, and those. A density keeps its name."""
    words = key_of(name).split("_")
    for start in range(max(len(words) - 4, 0), len(words)):
        units = " ".join(words[start:])
        is_multiplier = not words[start].isdigit() or re.fullmatch("10{3,}|000", words[start]) or units[:5] == "1 000"
        if is_multiplier and area_factor(units):
            is_density = any(map(_DENSITY.fullmatch, words[:start]))
            return (name, "") if is_density else (" ".join(words[:start]), units)
    return name, ""


def area_units(table: Table, key: str) -> str:
    """The units of area that a column's header gives, in brackets or at the end of its name."""
    units = table.units[key]
    return units if area_factor(units) else split_area_units(units or table.names[key])[1]


def is_named_area(name: str) -> bool:
    """Whether a name calls a column an area, or is no more than units of area."""
    words = key_of(name).split("_")
    is_other = _NO_AMOUNT.intersection(words) or any(map(_DENSITY.fullmatch, words))
    return bool(AREA_WORDS.intersection(words) or area_factor(name)) and not is_other


def describe_columns(table: Table, roles: Mapping[str | None, str]) -> str:
    """A note on the role of each column, and on the others."""
    found = {key: roles.get(key, "time") for key in table.cells if key in roles or key in time_keys(table)}
    used = [f"'{table.names[key]}' as {role}" for key, role in found.items()]
    unused = [table.names[key] for key in table.cells if key not in found and table.names[key]]
    return f"columns: {listing(used)}" + (f"; further columns: {listing(unused, 6)}" if unused else "")
