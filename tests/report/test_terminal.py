from math import ceil

import pytest

from builders import cli, grid, recipe_file, saved


@pytest.mark.parametrize("name", ["northern-mires", "parcels", "frolking-scenarios"])
def test_the_answer_fits_a_screen_of_80_by_24_and_verbose_adds_the_rest(name):
    short, long = (cli("run", name, *flags).stdout.splitlines() for flags in ([], ["--verbose"]))
    assert sum(max(ceil(len(line) / 80), 1) for line in short) <= 21  # which leaves room for the files' names
    assert long[: len(short) - 2] == short[:-2]
    assert "--verbose" in short[-1]
    assert "How the inputs were read" in set(long) - set(short)


def test_the_screen_has_the_headline_the_warnings_and_the_files(tmp_path):
    stock = saved(grid(50_000.0), tmp_path / "stock.nc")
    said = cli("run", recipe_file(tmp_path, inputs={"stock": stock}, maps=False), "-o", tmp_path / "out")
    assert "Warning: " in said.stderr
    assert "\nNet radiative forcing: -49 W m-2\n" in said.stdout
    assert f"This run gave {said.stderr.count('Warning: ')} warning" in said.stdout
    assert f"Wrote to {tmp_path / 'out'}: totals.csv" in said.stdout
