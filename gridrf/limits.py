"""Limits on what can be asked for, far above real use. docs/recipes.md lists them."""

from gridrf.errors import GridrfError

RECIPE_BYTES = 1_000_000
RECIPE_DEPTH = 30
RECIPE_NODES = 100_000  # counted with every alias expanded
GRID_CELLS = 2_000_000_000  # of a requested map grid, unless an input is itself that large
MAP_VALUES = 1_000_000_000_000
YEARS = 1_000_000
MEMBERS = 10_000  # combinations of ensemble members
SCENARIOS = 200
HORIZONS = 10_000
POOLS = 100
SAMPLES = 1_000_000
SAMPLED_COEFFICIENTS = 200_000_000  # samples times the patterns that they weigh
CORRELATED_VALUES = 100_000_000  # patches of cells, times their time steps and members, under a correlation length
TABLE_ROWS = 50_000_000
TABLE_BYTES = 500_000_000  # of a text file, or of a workbook once unpacked
TABLE_CELLS = 40_000_000
LATTICE_CELLS = 500_000_000  # of the grid that a list of points lies on
SERIES_VALUES = 50_000_000  # regions times years


def require_at_most(size: float, limit: float, what: str, mend: str) -> None:
    """Refuse a size past its limit."""
    if not size <= limit:
        raise GridrfError(f"Too many {what}: {size:,.0f}, and the limit is {limit:,.0f}. {mend}")
