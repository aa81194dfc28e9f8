"""An order for a graph's tasks in which large results are used up soon after they are made."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator

from dask import core

from gridrf.lazy.tasks import Key

_DETOUR = 32  # the most large results that are brought forward so that a waiting one can be used
_DETOUR_TASKS = 300  # and the most tasks of any size
_PATIENCE = 2  # for each user that a result has left, this many newer results may go first


def block_position(key: Key) -> tuple:
    """The value by which a key sorts in the order of its block's position."""
    return (key[1:], key[0]) if isinstance(key, tuple) else ((), key)


class _Walk:
    def __init__(self, needs: dict[Key, list[Key]], large: set[Key]) -> None:
        self.needs, self.large = needs, large
        self.ranks: dict[Key, int] = {}
        self.users: dict[Key, list[Key]] = {key: [] for key in needs if key in large}
        self.waiting: list[tuple[int, int, Key]] = []
        self.made = 0
        depth: dict[Key, int] = {}
        for key in core.toposort(needs, dependencies=needs):
            depth[key] = 1 + max((depth[need] for need in needs[key]), default=0)
            needs[key].sort(key=lambda need: -depth[need])  # a recursion's earlier steps before its next block
            for need in large.intersection(needs[key]):
                self.users[need].append(key)
        for users in self.users.values():
            users.sort(key=lambda user: (depth[user], block_position(user)), reverse=True)

    def path_to(self, target: Key) -> Iterator[Key]:
        stack, seen = [(target, iter(self.needs[target]))], {target}
        while stack:
            key = next((need for need in stack[-1][1] if need not in self.ranks and need not in seen), None)
            if key is None:
                yield stack.pop()[0]
            else:
                seen.add(key)
                stack.append((key, iter(self.needs[key])))

    def _is_near(self, target: Key) -> bool:
        found, stack, heavy = {target}, [target], 0
        while stack:
            missing = [need for need in self.needs[stack.pop()] if need not in self.ranks and need not in found]
            found.update(missing)
            stack += missing
            heavy += sum(need in self.large for need in missing)
            if heavy > _DETOUR or len(found) > _DETOUR_TASKS:
                return False
        return True

    def _queue(self, key: Key) -> None:
        if self.users[key]:
            heapq.heappush(self.waiting, (self.made + _PATIENCE * len(self.users[key]), self.ranks[key], key))

    def take(self, key: Key) -> None:
        if key not in self.ranks:
            self.ranks[key] = len(self.ranks)
            if key in self.large:
                self.made += 1
                self._queue(key)

    def use_up(self) -> None:
        """Run the users of waiting results, beginning with the results that are nearest to being let go."""
        while self.waiting:
            key = heapq.heappop(self.waiting)[2]
            user = self.users[key].pop()
            if user not in self.ranks and self._is_near(user):
                for step in self.path_to(user):
                    self.take(step)
            self._queue(key)


def rank_tasks(needs: dict[Key, list[Key]], outputs: Iterable[Key], large: set[Key]) -> dict[Key, int]:
    """The tasks' ranks: depth first from each output in turn, with short detours to what uses a large result."""
    walk = _Walk(needs, large)
    for output in outputs:
        for key in walk.path_to(output):
            walk.take(key)
            walk.use_up()
    return walk.ranks
