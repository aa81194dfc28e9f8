"""Whatever a table or a recipe holds, reading it ends in a result or in gridrf's own error."""

from functools import partial

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gridrf
from builders import CH4, cli, warned

CELLS = [
    *("year", "month", "date", "lon", "lat", "country", "unit", "site", "TIMESTAMP", "FCH4", "2001", "2002", "Jan"),
    *("ch4 (g CH4 m-2 yr-1)", "stock (kg C m-2)", "", "#", '"', "Total", "1", "1,000", "-9999", "1e999", "20010101"),
]
TABLES = st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4).map(";".join), max_size=5).map("\n".join)


@settings(max_examples=300)
@given(text=TABLES, keys=st.sampled_from([{}, {"units": CH4}, {"time": {"start": 2001, "step": "year"}}]))
@example(text="name;TIMESTAMP (t ha-1);ch4\na;7.9;0", keys={"time": {"start": 2001, "step": "year"}})
def test_any_table(tmp_path, text, keys):
    (tmp_path / "t.csv").write_text(text)
    for read in (partial(gridrf.open_field, kind="ch4", **keys), gridrf.sites):
        try:
            with warned():
                assert read(tmp_path / "t.csv") is not None
        except gridrf.GridrfError as error:
            assert "t.csv" in str(error) or "year" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "domain: {!!float : [1, 2]}",
        "{method: impulse, year_step: 1000000000000000000000000000000, years: [1, 2], inputs: {ch4: 1 Tg CH4 yr-1}}",
        "%YAML 1.3\ninputs: {stock: 1 Pg C}",
        "{method: impulse, history: {step: 1000000000000000000000000000000}, inputs: {age: 3000 yr, stock: 1 Pg C}}",
    ],
)
def test_a_recipe_that_trips_a_library_gets_one_message(tmp_path, text):
    (tmp_path / "r.yaml").write_text(text)
    result = cli("run", tmp_path / "r.yaml")
    assert (result.exit_code, result.stderr.count("Error: ")) == (2, 1)
