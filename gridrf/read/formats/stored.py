"""An array in a file, read a block at a time.

No file stays open between reads, so graphs pickle, and any thread or worker can run any task.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import dask.array as da
import numpy as np

from gridrf.errors import GridrfError
from gridrf.lazy.blocks import from_store
from gridrf.lazy.chunks import block_shape, finest_blocks
from gridrf.lazy.tasks import tokenize
from gridrf.read.fetch.cache import shown_path
from gridrf.read.fetch.file_state import state_of
from gridrf.read.fetch.remote.ranged import Ranged


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """Turn any failure of a file's library into an error that names the file."""
    try:
        yield
    except (GridrfError, MemoryError):
        raise
    except PermissionError as error:
        raise GridrfError(f"Cannot read {shown_path(path)}: {error.strerror}. Check your rights to it.") from error
    except Exception as error:
        raise GridrfError(
            f"Cannot read {shown_path(path)} ({error}). It may be damaged or cut short: copy or download it again."
        ) from error


@dataclass(frozen=True)
class StoredArray(ABC):
    """An array in a file, with as much of NumPy's interface as dask needs to slice it."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    state: tuple[int, int]  # when it was opened
    remote: Ranged | None = field(default=None, kw_only=True)  # where it is, if the path only stands in for it

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @abstractmethod
    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        """The stored values in a box."""

    def has_changed(self, box: tuple[slice, ...]) -> bool:
        return state_of(self.path) != self.state

    def _require_unchanged(self, box: tuple[slice, ...]) -> None:
        if self.remote is None and (not self.path.exists() or self.has_changed(box)):
            raise GridrfError(
                f"{self.path} has changed or gone since it was opened, so its values may not fit the units and grid "
                "that were read then. Open it again."
            )

    def __getitem__(self, index: slice | int | tuple[slice | int, ...]) -> np.ndarray:
        # Dask folds later slicing into the read, so read the enclosing box and slice that.
        index = index if isinstance(index, tuple) else (index,)
        box: list[slice] = []
        within: list[slice | int] = []
        for part, size in zip((*index, *[slice(None)] * (self.ndim - len(index))), self.shape, strict=True):
            wanted = range(size)[part] if isinstance(part, slice) else range(part % size, part % size + 1)
            box.append(slice(min(wanted[0], wanted[-1]), max(wanted[0], wanted[-1]) + 1) if wanted else slice(0, 0))
            within.append(slice(None, None, part.step) if isinstance(part, slice) else 0)
        with naming_failures(self.path):
            try:
                return np.asarray(self.read(tuple(box)), dtype=self.dtype)[tuple(within)]
            finally:
                self._require_unchanged(tuple(box))

    def lazy(self, stored_chunks: Sequence[int] | None, in_part: bool = False) -> da.Array:
        """The array in dask blocks. If it is wanted only ``in_part`` they are small, so that little more is fetched."""
        chunks = block_shape(self.shape, stored_chunks)
        if in_part and stored_chunks:
            chunks = finest_blocks(self.shape, stored_chunks)
        return from_store(self, f"read-{tokenize(str(self.path), self.name, self.state, chunks)}", chunks, self.dtype)
