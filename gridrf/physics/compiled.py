"""Compile kernels when they are first called, and keep the machine code on disk where there is a place for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Kernel = TypeVar("Kernel", bound=Callable[..., object])


class _CompiledOnFirstCall:
    def __init__(self, kernel: Callable[..., object], options: dict[str, object]) -> None:
        self._kernel, self._options = kernel, options
        update_wrapper(self, kernel)

    @cached_property
    def dispatcher(self) -> Callable[..., object]:
        import numba

        scope = self._kernel.__globals__
        for name in self._kernel.__code__.co_names:  # numba must see the kernels that this one calls as its own
            if isinstance(scope.get(name), _CompiledOnFirstCall):
                scope[name] = scope[name].dispatcher
        try:
            return numba.njit(cache=True, nogil=True, **self._options)(self._kernel)
        except RuntimeError:  # neither the install nor the home folder can be written, as in a container
            return numba.njit(nogil=True, **self._options)(self._kernel)

    def __call__(self, *arguments: Any) -> object:
        return self.dispatcher(*arguments)


def compiled(**options: object) -> Callable[[Kernel], Kernel]:
    """`numba.njit` for a kernel that releases the GIL."""

    def compile_later(kernel: Kernel) -> Kernel:
        return cast(Kernel, _CompiledOnFirstCall(kernel, options))

    return compile_later
