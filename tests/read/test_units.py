import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridrf
from gridrf.errors import advising_a_recipe
from gridrf.field.kinds import KINDS
from gridrf.read.units.conversion import conversion
from gridrf.read.units.description import Description

YEAR, DAY = 365.25 * 86400, 365.25
CH4_C, CO2_C = 16.043 / 12.011, 44.009 / 12.011


def canonical(units, kind, **attrs):
    found = conversion(units, KINDS[kind], Description(**{key: text.replace("_", " ") for key, text in attrs.items()}))
    return found.factor * {"day": DAY, "month": 12, "year": 1, None: 1}[found.clock], found.per_area


@pytest.mark.parametrize(
    ("units", "kind", "factor", "per_area"),
    [
        ("kg m-2 s-1", "ch4", YEAR, True),
        ("kg/m2/s", "ch4", YEAR, True),
        ("kg/m2s", "ch4", YEAR, True),
        ("Kg/m2", "stock", 1, True),
        ("kg m**-2", "stock", 1, True),
        ("gC/m2/yr", "co2", 1e-3 * CO2_C, True),
        ("g CH4 m-2 d-1", "ch4", 1e-3 * DAY, True),
        ("g CH4-C m-2 a-1", "ch4", 1e-3 * CH4_C, True),
        ("g C-CH4 m-2 d-1", "ch4", 1e-3 * CH4_C * DAY, True),
        ("mgCH4/m2/day", "ch4", 1e-6 * DAY, True),
        ("nmol m-2 s-1", "ch4", 1e-12 * 16.043 * YEAR, True),
        ("µmol CO2 m⁻² s⁻¹", "co2", 1e-9 * 44.009 * YEAR, True),
        ("Mg C ha-1", "stock", 0.1, True),
        ("mg C ha-1", "stock", 1e-10, True),
        ("t CO2/ha/yr", "co2", 0.1, True),
        ("kg N2O-N ha-1 yr-1", "n2o", 1e-4 * 44.013 / 28.014, True),
        ("hg m-2", "stock", 0.1, True),
        ("Tg CH4 yr-1", "ch4", 1e9, False),
        ("g / month", "ch4", 0.012, False),
        ("kt CH4/yr", "ch4", 1e6, False),
        ("ton C ha-1", "stock", 0.1, True),
        ("TgCH4 month^-1 pixel^-1", "ch4", 12e9, False),
        ("g CH4 m\u22122 yr\u22121", "ch4", 1e-3, True),
        ("kg C/$m^2$\u200b", "stock", 1, True),
        ("TG CH4/YR", "ch4", 1e9, False),
        ("GC/M2/YR", "co2", 1e-3 * CO2_C, True),
        ("GT C", "stock", 1e12, False),
        ("%", "fraction", 0.01, True),
        ("fraction", "fraction", 1, True),
        ("unitless", "fraction", 1, True),
        ("ka", "age", 1000, True),
    ],
)
def test_units_are_read_rightly(units, kind, factor, per_area):
    assert canonical(units, kind) == (approx(factor, rel=1e-12, abs=0), per_area)


@pytest.mark.parametrize(
    ("units", "kind", "mend"),
    [
        ("mg m^2 day^-1", "ch4", "units: mg CH4 m-2 day-1"),
        ("gC m^2 day^-1", "ch4", "units: g C m-2 day-1"),
        (None, "stock", "units: kg C m-2"),
        ("kg m-2 s-1", "co2", "C or of CO2"),
        ("kg m-2 s-1", "stock", "units: kg C m-2"),
        ("g CO2 m-2 yr-1", "ch4", "they count CO2"),
        ("t CO2e/ha/yr", "co2", "equivalents"),
        ("MG C HA-1", "stock", "milli and mega"),
        ("kg C m-3", "stock", "per area"),
    ],
)
def test_doubtful_units_are_refused_with_a_mend(units, kind, mend):
    with pytest.raises(gridrf.GridrfError, match=mend), advising_a_recipe():
        conversion(units, KINDS[kind])


def test_the_species_comes_from_the_units_and_then_from_the_names():
    carbon = "surface_upward_mass_flux_of_carbon_dioxide_expressed_as_carbon"
    assert canonical("kg m-2 yr-1", "co2", standard_name=carbon)[0] == approx(CO2_C)
    assert canonical("kg CO2 m-2 yr-1", "co2", standard_name=carbon)[0] == 1
    assert canonical("kg m-2 yr-1", "ch4", long_name="CH4-C flux")[0] == approx(CH4_C)
    assert "taken as CH4" in conversion("kg m-2 yr-1", KINDS["ch4"]).reasons[0]


MASSES = {"kg": 1, "g": 1e-3, "mg": 1e-6, "Mg": 1e3, "t": 1e3, "µg": 1e-9}
SPECIES = {"": 1, "CH4": 1, "C": CH4_C, "CH4-C": CH4_C, "CH₄": 1}
AREAS = {("m", 2): 1, ("km", 2): 1e6, ("ha", 1): 1e4}
TIMES = {"s": 1 / YEAR, "h": 1 / DAY / 24, "d": 1 / DAY, "day": 1 / DAY, "month": 1 / 12, "yr": 1, "a": 1}
STYLES = [" {}-{}", " {}^-{}", " {}**-{}", ".{}-{}", " {}^{{-{}}}", "/{}{}", " / {}^{}", " per {}{}"]


@settings(max_examples=400)
@given(*(st.sampled_from(list(options)) for options in (MASSES, ["", " "], SPECIES, AREAS, TIMES, STYLES)))
def test_every_spelling_of_a_flux_gives_its_own_factor(mass, gap, species, area, time, style):
    units = mass + gap + species + style.format(*area) + style.format(time, 1)
    assert canonical(units, "ch4")[0] == approx(
        MASSES[mass] * SPECIES[species] / AREAS[area] / TIMES[time], rel=1e-9, abs=0
    )


PIECES = [
    *MASSES,
    *SPECIES,
    *TIMES,
    "m",
    "-2",
    "2",
    "-1",
    "^",
    "/",
    " ",
    "(",
    ")",
    "1e400",
    "0",
    "$",
    "mol",
    "N",
    "%",
    "²",
]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12), st.sampled_from(list(KINDS)))
def test_any_text_gives_a_positive_factor_or_gridrfs_own_error(units, kind):
    try:
        factor = conversion(units, KINDS[kind]).factor
    except gridrf.GridrfError as error:
        assert "units" in error.text
    else:
        assert 0 < factor < float("inf")
