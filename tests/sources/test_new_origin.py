"""An origin is one class and one entry in the catalogue."""

import numpy as np

import gridrf
from builders import box_area, grid, near, total
from gridrf.field.ensemble import Ensemble
from gridrf.read.arguments import as_field
from gridrf.sources import catalogue
from gridrf.sources.origin import Origin


class Depth(Origin):
    key = "thickness"
    thickness: float  # m
    density: float = 50  # kg C m-3, made up

    def read(self, kind, setting):
        return Ensemble.of(as_field(f"{self.thickness * self.density} kg C m-2", kind.name))


def test_a_listed_origin_gets_fraction_members_and_layers(monkeypatch):
    monkeypatch.setattr(catalogue, "ORIGINS", (*catalogue.ORIGINS, Depth))
    members = {"thin": {"thickness": 1}, "layered": {"add": [{"thickness": 1}, {"thickness": 2, "density": 60}]}}
    stock = gridrf.open_field(kind="stock", members=members, fraction=grid(0.5, "1"))
    assert total(stock) == near(0.5 * box_area(50, 60, 10) * np.array([50, 170]) / 1e12)
