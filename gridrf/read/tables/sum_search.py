"""The rows of a matrix that equal other rows together, within rounding, in every column.

Round numbers often do so by chance. So each match gets the chance of its arising in unrelated numbers, times the
number of like matches that were tried, and counts only if that is small.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import comb

import numpy as np

_FALSE_ALARMS = 0.002  # the chance below which a match counts
_UNLIKE_SHARES = 0.03  # by which a part's share of a sum differs between columns that are not alike
_WEIGHED_COLUMNS = 12
_WEIGHED_RUNS = 300
_SUBSET_TARGETS, _SUBSET_PARTS = 30, 24  # the largest rows are tried against every subset of up to so many


@dataclass(frozen=True)
class Sum:
    """A row that is the sum of others."""

    row: int
    parts: np.ndarray
    chance: float
    is_usual: bool = False  # it is exact, in unlike columns, and first or last: a sum however round its numbers


def _resolution(values: np.ndarray) -> np.ndarray:
    """The place value of each number's last digit that is not zero, among its first seven. Infinite for zero."""
    sizes = np.where(values == 0, 1, np.abs(values))
    unit = 10.0 ** (np.floor(np.log10(sizes) + 1e-9) - 6)
    digits = np.round(sizes / unit).astype(np.int64)
    zeros = sum((digits % 10**power == 0).astype(int) for power in range(1, 7))
    return np.where(values == 0, np.inf, unit * 10.0**zeros)


def slack(values: np.ndarray) -> np.ndarray:
    """How far rounding may have moved each number. Zeros at the end of a whole number may be real digits."""
    values = np.nan_to_num(values)
    own = _resolution(values)
    finest = np.minimum(own.min(axis=0, initial=1), 1)
    return np.where(values == 0, 0, np.maximum(finest, np.minimum(own, 0.1 * np.abs(values))) / 2)


def _chance_of_match(block: np.ndarray) -> float:
    """The chance that the first row is as close to the sum of the others as it is, if they are unrelated.

    A column counts only by how much it differs from a multiple of an earlier one, since years are often alike.
    """
    block = block[:, np.argsort(-np.count_nonzero(block, axis=0), kind="stable")]
    block = block[:, : np.count_nonzero(block.any(axis=0))]
    block = block[:, np.unique(np.linspace(0, block.shape[1] - 1, _WEIGHED_COLUMNS).astype(int))]
    sizes, misses = np.abs(block).max(axis=0), np.abs(block[1:].sum(axis=0) - block[0])
    units = np.maximum(_resolution(block).min(axis=0), 1e-9 * sizes)
    grains = units * np.gcd.reduce(np.round(block / units).astype(np.int64), axis=0)
    windows = grains if (misses < grains / 2).all() else grains + 2 * np.maximum(misses, grains)
    products = block.T @ block
    squares = np.diag(products)
    apart = 2.5 * np.sqrt(np.maximum(squares[:, None] - products**2 / squares, 0))
    spreads = np.minimum(sizes, np.where(np.tri(sizes.size, k=-1, dtype=bool), apart, np.inf).min(axis=1))
    chances = windows / np.maximum(spreads, windows)
    return float(chances.prod() / (4 if np.sum(chances < 0.5) > 1 else 1))


class _Search:
    """One pass over a matrix. A row's NaN are columns that it lacks."""

    def __init__(self, matrix: np.ndarray, hinted: np.ndarray) -> None:
        self.known, self.values, self.slack = ~np.isnan(matrix), np.nan_to_num(matrix), slack(matrix)
        self.hinted, self.count = hinted, len(matrix)
        self.scales = np.maximum(np.abs(self.values).max(axis=0), 1e-300)

    def match(self, row: int, parts: np.ndarray, tries: float) -> Sum | None:
        """The sum, if the numbers agree. ``tries`` is how many such matches there could have been for one row."""
        both = np.ix_([row, *parts], self.known[row])
        block = self.values[both]
        if (np.abs(block[1:].sum(axis=0) - block[0]) > self.slack[both].sum(axis=0)).any():
            return None
        parts = parts[block[1:].any(axis=1)]
        return Sum(row, parts, _chance_of_match(block) * tries) if parts.size > 1 else None

    def rows_tried(self, row: int) -> int:
        return 1 if self.hinted[row] else self.count

    def of_all_others(self) -> Iterator[Sum | None]:
        misses = np.abs(self.values.sum(axis=0) - 2 * self.values)
        fits = ((misses <= self.slack.sum(axis=0)) | ~self.known).all(axis=1)
        for row in np.flatnonzero(fits)[:5].tolist():
            # Among unrelated rows, one is seldom as large as many others together.
            at_an_end, known = row in (0, self.count - 1), self.known[row]
            tries = {3: 2, 4: 0.2}.get(self.count, 0.06) * (1 if at_an_end else 2)
            if found := self.match(row, np.delete(np.arange(self.count), row), tries):
                shares = (
                    self.values[found.parts][:, known]
                    / np.where(self.values[row] == 0, np.nan, self.values[row])[known]
                )
                is_exact = np.allclose(misses[row, known], 0, atol=1e-9 * self.scales.max())
                shared = shares[:, np.count_nonzero(np.nan_to_num(shares), axis=0) > 1]
                are_unlike = shared.size > 0 and np.ptp(shared, axis=1).max() > _UNLIKE_SHARES
                yield replace(found, is_usual=at_an_end and is_exact and are_unlike)

    def runs(self, below: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows that equal the run of rows just below or above them, and where each run starts and ends."""
        sums, margins = (np.vstack([0 * each[:1], np.cumsum(each, axis=0)]) for each in (self.values, self.slack))
        weights = np.random.default_rng(0).uniform(1, 2, self.scales.size) / self.scales
        along, rows = sums @ weights, np.arange(self.count)
        order = np.argsort(along, kind="stable")
        near = rows + below
        wanted = along[near] + (self.values @ weights) * (1 if below else -1)
        places = np.searchsorted(along[order], wanted).clip(1, self.count)
        far = np.where(wanted - along[order[places - 1]] < along[order[places]] - wanted, *order[[places - 1, places]])
        starts, ends = (near, far) if below else (far, near)
        misses = np.abs(sums[ends] - sums[starts] - self.values)
        fits = (misses <= margins[ends] - margins[starts] + self.slack).all(axis=1) & (ends > starts)
        return rows[fits], starts[fits], ends[fits]

    def of_neighbours(self, below: bool) -> Iterator[Sum | None]:
        rows, starts, ends = self.runs(below)
        yield from self._subtotals(rows, starts, ends, below)
        own = self.values[rows]
        digits = np.log(np.abs(own) / _resolution(own) + 1).sum(axis=1) - np.log(ends - starts) + 99 * self.hinted[rows]
        for run in np.argsort(-np.where(ends - starts > 1, digits, -np.inf))[:_WEIGHED_RUNS]:
            row, parts = int(rows[run]), np.arange(starts[run], ends[run])
            yield self.match(row, parts, self.rows_tried(row) * parts.size / 2)

    def _subtotals(self, rows: np.ndarray, starts: np.ndarray, ends: np.ndarray, below: bool) -> list[Sum]:
        """The sums of groups that together fill the table, but for a grand total. Each lends the others weight."""
        first, past = (rows, ends) if below else (starts, rows + 1)
        chains: dict[int, int | None] = {0: None, 1: None}  # the last group of a chain that ends before each row
        for run in np.argsort(first, kind="stable").tolist():
            if first[run] in chains and chains.get(past[run]) is None:
                chains[int(past[run])] = run
        groups, run = [], chains.get(self.count, chains.get(self.count - 1))
        while run is not None:
            groups.append(run)
            run = chains[first[run]]
        found = [Sum(int(rows[run]), np.arange(starts[run], ends[run]), 1) for run in reversed(groups)]
        weighed = [match for each in found[:30] if (match := self.match(each.row, each.parts, 1))]
        chance = float(np.prod([match.chance for match in weighed]))
        return [replace(each, chance=chance) for each in found] if len(weighed) > 1 else []

    def of_any_others(self) -> Iterator[Sum | None]:
        sizes = (np.abs(self.values) / self.scales).sum(axis=1) / self.known.sum(axis=1)
        positive = (self.values >= 0).all(axis=0)
        for row in np.lexsort([-sizes, ~self.hinted])[:_SUBSET_TARGETS].tolist():
            known = self.known[row]
            fits = (self.values <= self.values[row] + self.slack[row] + self.slack)[:, known & positive].all(axis=1)
            others = np.flatnonzero(fits & self.values[:, known].any(axis=1) & (np.arange(self.count) != row))
            block = (self.values[[row, *others]] / self.scales)[:, known]
            for chosen in _closest_subsets(block[0], block[1:]) if others.size > 1 else ():
                size = int(chosen.sum())
                tries = self.rows_tried(row) * comb(others.size, min(size, others.size - size, 50)) * max(size, 2)
                yield self.match(row, others[chosen], float(tries))


def _closest_subsets(target: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Flags for some subsets of the rows whose sums lie closest to the target."""
    from scipy.optimize import nnls
    from scipy.spatial import KDTree

    if len(rows) <= _SUBSET_PARTS:  # the sums of one half are looked up among those of the other
        half, columns = len(rows) // 2, np.argsort(-np.abs(target))[:4]
        flags = [(np.arange(2**size)[:, None] >> np.arange(size)) & 1 for size in (half, len(rows) - half)]
        left, right = flags[0] @ rows[:half, columns], flags[1] @ rows[half:, columns]
        reach = 0.1 * np.abs(target).max() + 1e-12
        distances, partners = KDTree(left).query(target[columns] - right, distance_upper_bound=reach)
        for best in np.argsort(distances)[:4]:
            if np.isfinite(distances[best]):
                yield np.concatenate([flags[0][partners[best]], flags[1][best]]).astype(bool)
    elif len(rows) <= 2000:
        distances, partners = KDTree(rows[:, :4]).query(target[:4] - rows[:, :4])
        yield np.isin(np.arange(len(rows)), [distances.argmin(), partners[distances.argmin()]])  # the best pair
    if target.size > 4 and 2 < len(rows) <= 500:
        try:
            yield nnls(rows.T, target)[0] > 0.5
        except RuntimeError:  # it did not converge
            return


def find_sums(matrix: np.ndarray, hinted: np.ndarray) -> list[Sum]:
    """The rows that are sums, also of other sums. Those ``hinted`` at by their names need less evidence."""
    left, found = np.flatnonzero(np.nan_to_num(matrix).any(axis=1)), list[Sum]()
    for _ in range(6):
        if left.size < 3:
            break
        search = _Search(matrix[left], hinted[left])
        limit = _FALSE_ALARMS * (10 if found else 1)  # a table with one sum is likely to have more
        best: dict[int, Sum] = {}
        for matches in (
            search.of_all_others(),
            search.of_neighbours(False),
            search.of_neighbours(True),
            search.of_any_others(),
        ):
            for match in filter(None, matches):
                if match.is_usual or match.chance < (10 * _FALSE_ALARMS if search.hinted[match.row] else limit):
                    best[match.row] = min(match, best.get(match.row, match), key=lambda each: each.chance)
            if best:
                break
        if not best:
            break
        found += [Sum(int(left[row]), left[match.parts], match.chance) for row, match in sorted(best.items())]
        left = np.delete(left, list(best))
    return found
