"""Print pip constraints that hold each of gridrf's own dependencies at its declared lower bound.

A bound that cannot be installed beside the others then fails, where a resolver would quietly take a later release.
"""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [
    texts for name, texts in project["optional-dependencies"].items() if name not in ("docs", "lint", "benchmark")
]
for requirement in map(Requirement, [text for texts in (project["dependencies"], *extras) for text in texts]):
    (bound,) = (each.version for each in requirement.specifier if each.operator == ">=")
    print(f"{requirement.name}=={bound}")
