"""A method is one class and one entry in the catalogue."""

from typing import ClassVar

import numpy as np

import gridrf
from builders import box_area, grid, near
from gridrf.lazy.blocks import scaled
from gridrf.methods.catalogue import METHODS
from gridrf.methods.job_inputs import Options
from gridrf.methods.method import Method, Sampled
from gridrf.methods.presentation import Presentation
from gridrf.methods.results import FORCING, per_unit


class ProportionalOptions(Options):
    efficiency: float = 1e-15  # made up


class Proportional(Method[ProportionalOptions]):
    name = function_name = "proportional"
    inputs = ("stock",)
    options = ProportionalOptions
    outputs: ClassVar = {"rf_total": FORCING["rf_total"], "rf_stock": FORCING["rf_stock"]}
    presentation = Presentation("rf_total", "Made-up forcing")
    time_steps = "mean"
    sampled = Sampled(lifetime_nodes=1)

    def apply(self, given, at):
        fields, options = given.fields, given.options
        forcing = scaled(fields["stock"], -options.efficiency * per_unit(fields["stock"]))
        return self.result({"rf_total": forcing, "rf_stock": forcing}, [fields["stock"]], options)

    def describe(self, job, parameters):
        return [f"Forcing is {job.options.efficiency} times the stock."]


def test_a_listed_method_gets_members_regions_maps_uncertainty_and_a_report(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "proportional", Proportional())
    recipe = {
        "method": "proportional",
        "efficiency": 2e-15,
        "inputs": {"stock": {"members": {"fine": grid(100.0), "coarse": grid(50.0, step=2)}}},
        "regions": {"boxes": {"south": {"lat": [50, 55]}}},
        "uncertainty": True,
    }
    result = gridrf.run(recipe, tmp_path)
    assert result.totals.rf_total.sel(region="south").values == near(
        -2e-15 * box_area(50, 55, 10) * np.array([100, 50])
    )
    assert result.maps.rf_total.sel(stock_member="fine").values == near(np.full((5, 5), -2e-13))
    assert list(result.uncertainty.source.values) == ["co2_response", "stock_members", "co2_efficiency"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Made-up forcing: " in report
    assert "Forcing is 2e-15 times the stock." in report
