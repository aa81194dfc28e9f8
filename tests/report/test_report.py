import re

import gridrf
from builders import CH4, grid, warned


def test_the_report_stands_alone_and_fits_the_run(tmp_path):
    inputs = {"ch4": grid(0.01, CH4), "co2": {"factors": "fen", "fraction": grid(0.5, "1", lat=(50, 55))}}
    recipe = {
        "method": "impulse",
        "inputs": inputs,
        "years": [2000, 2020],
        "regions": "countries",
        "parameters": "ar6",
        "uncertainty": {"samples": 200},
    }
    with warned("does not span"):
        result = gridrf.run(recipe, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [link[:22] for link in re.findall(r'(?:src|href)="([^"#]+)', page)] == ["data:image/png;base64,"] * 3
    for phrase in (
        "90% range",
        "does not span",
        "Germany",
        "Forster et al. (2021)",
        "Saarnio et al. (2007)",
        "Not sampled",
        "10 x 10 cells",
    ):
        assert phrase in page
    assert "Rinne" not in page
    assert "Germany" in result._repr_html_()
    assert "Net radiative forcing" in repr(result)
