"""Import one module as soon as another has been, without importing that other one."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Follower:
    """A finder that lets Python's own find a module, and adds a step to its loading."""

    def __init__(self, awaited: str, follower: str) -> None:
        self.awaited, self.follower, self.searching = awaited, follower, False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != self.awaited or self.searching:
            return None
        from importlib.util import find_spec

        self.searching = True
        try:
            spec = find_spec(name)
        finally:
            self.searching = False
        if spec is not None and spec.loader is not None:
            load = spec.loader.exec_module

            def load_both(module: ModuleType) -> None:
                load(module)
                if module.__name__ == self.awaited:
                    import_module(self.follower)

            spec.loader.exec_module = load_both  # type: ignore[method-assign]
        return spec


def import_after(awaited: str, follower: str) -> None:
    """Import ``follower`` now if ``awaited`` has been imported, and else when it is."""
    if awaited in sys.modules:
        import_module(follower)
    else:
        sys.meta_path.insert(0, _Follower(awaited, follower))
