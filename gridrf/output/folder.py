"""A run's output folder, and the record of which files in it are gridrf's."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gridrf.errors import GridrfError, listing, warn
from gridrf.output.write import require_own

RECORD = "provenance.json"
FIGURES = "figures"


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    names: Collection[str]  # of the files that any run may write, beside its figures

    def _is_output(self, name: str) -> bool:
        return name in self.names or bool(re.fullmatch(rf"{FIGURES}/[a-z0-9-]+\.(png|pdf)", name))

    def earlier_outputs(self) -> list[str]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((self.path / RECORD).read_text("utf-8"))
            if "gridrf_version" in record:
                return [
                    name for name in record["outputs"] if self._is_output(name) and os.path.lexists(self.path / name)
                ]
        return []

    def is_free(self, name: str) -> bool:
        """Whether gridrf may write a file of this name. A user's own stays, with a warning."""
        target = self.path / name
        if os.path.lexists(target.parent) and not target.parent.is_dir():
            target = target.parent
        elif not os.path.lexists(target) or name in self.earlier_outputs():
            return True
        warn(
            f"gridrf did not write {target}, so it stays. For gridrf's file of that name, choose another output folder."
        )
        return False

    def replaceable(self, names: Iterable[str], overwrite: bool) -> list[str]:
        """An earlier run's files, which this one replaces. Refuses if anything else is in the way."""
        if os.path.lexists(self.path) and not self.path.is_dir():
            raise GridrfError(f"{self.path} is a file. The output must be a folder.")
        earlier = self.earlier_outputs()
        if foreign := [name for name in names if os.path.lexists(self.path / name) and name not in earlier]:
            raise GridrfError(
                f"{self.path} holds {listing(foreign)}, which no run of gridrf wrote and none will overwrite. "
                "Choose another output folder, or move that away."
            )
        if earlier and not overwrite:
            raise GridrfError(
                f"{self.path} holds an earlier run. Pass --overwrite (overwrite=True) to replace it, "
                "or choose another folder."
            )
        for name in earlier:
            if (self.path / name).is_dir():
                require_own(self.path / name)
        return earlier
