"""Compile kernels, and keep the machine code on disk where there is a place for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def compiled(**options: object) -> Callable[[Kernel], Kernel]:
    """`numba.njit` for a kernel that releases the GIL."""

    def compile_kernel(kernel: Kernel) -> Kernel:
        try:
            return numba.njit(cache=True, nogil=True, **options)(kernel)
        except RuntimeError:  # neither the install nor the home folder can be written, as in a container
            return numba.njit(nogil=True, **options)(kernel)

    return compile_kernel
