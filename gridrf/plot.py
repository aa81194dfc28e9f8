"""Plots of results. Each takes and returns matplotlib axes."""

from gridrf.report.charts import regions, sequestration, series
from gridrf.report.maps import map

__all__ = ["map", "regions", "sequestration", "series"]
