"""Units as the headers of tables have them."""

import pytest

from builders import near
from gridrf import GridrfError
from gridrf.field.kinds import KINDS
from gridrf.read.units.conversion import conversion
from gridrf.read.units.parsing import area_factor

HECTARES = {
    **dict.fromkeys(["1000 ha", "1,000 ha", "1 000 ha", "1.000 ha", "'000 ha", "000 ha", "x1000 ha", "10³ ha"], 1e3),
    **dict.fromkeys(["thousand hectares", "in thousands of ha", "ha x 1000", "Tsd. ha", "1000_ha", "KHA"], 1e3),
    **dict.fromkeys(["million ha", "Mio. ha", "1 000 000 ha", "10^6 ha", "Mha"], 1e6),
    **{"1000 km²": 1e5, "100 ha": 100, "acres": 0.40468564224, "Ha": 1},
}


@pytest.mark.parametrize("units", HECTARES)
def test_areas_with_multipliers(units):
    assert area_factor(units) == near(HECTARES[units] * 1e4)


@pytest.mark.parametrize("units", ["Mg ha", "t/ha", "m2 ha-1", "1000", "0 ha", "", None])
def test_what_is_no_area(units):
    assert area_factor(units) is None


@pytest.mark.parametrize(
    ("units", "kind", "factor"),
    [
        ("thousand tonnes CO2/yr", "co2", 1e6),
        ("1,000 t CO2 yr-1", "co2", 1e6),
        ("million t CO2 per year", "co2", 1e9),
        ("G Ch4 M-2 Yr-1", "ch4", 1e-3),
        ("T Co2/Ha/Yr", "co2", 0.1),
        ("Kg C M-2", "stock", 1),
        ("G Co2 M 2 Yr 1", "co2", 1e-3),
        ("T Co2E Ha-1 Yr-1", "co2eq", 0.1),
        ("Mg C Ha-1", "stock", 0.1),
        ("t CO2-eq ha-1 yr-1", "co2eq", 0.1),
        ("tCO2e/ha/yr", "co2eq", 0.1),
        ("kt CO2 equivalents per year", "co2eq", 1e6),
        ("t CO₂e (AR5) ha-1 yr-1", "co2eq", 0.1),
        ("t/ha/yr", "co2eq", 0.1),
    ],
)
def test_masses(units, kind, factor):
    assert conversion(units, KINDS[kind]).factor == near(factor)


@pytest.mark.parametrize(("units", "kind"), [("t C/ha/yr", "co2eq"), ("t CH4/yr", "co2eq"), ("t CO2e/yr", "co2")])
def test_equivalents_and_gases_do_not_stand_for_each_other(units, kind):
    with pytest.raises(GridrfError, match="cannot be read"):
        conversion(units, KINDS[kind])
