"""Monte Carlo on a model that is a sum of fixed patterns times random coefficients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from zlib import crc32

import numpy as np
import scipy

from gridrf import limits

_BATCH = 8_000_000  # sampled values held at once
_CACHED = 200_000  # sampled values that stay in the processor's cache


@dataclass(frozen=True)
class Draws:
    """The draws of one source of uncertainty."""

    source: str
    values: np.ndarray  # (samples, columns)
    #: Where the values depend on several sources: what they are when only one of those varies.
    alone: Mapping[str | None, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Term:
    """Patterns whose coefficients are a product of factors, each from one independent source."""

    patterns: np.ndarray  # (outputs, columns), where columns run over all the factors' columns in order
    factors: Sequence[Draws]


def uniform_draws(source: str, samples: int, seed: int) -> np.ndarray:
    """One draw from each of ``samples`` equal slices of 0 to 1, in an order of the source's own."""
    generator = np.random.default_rng([seed, crc32(source.encode())])
    return (generator.permutation(samples) + generator.uniform(1e-6, 1 - 1e-6, samples)) / samples


def normal_draws(source: str, samples: int, seed: int) -> np.ndarray:
    return scipy.special.ndtri(uniform_draws(source, samples, seed))


def _coefficients(terms: Sequence[Term], samples: int, only: str | None = None) -> np.ndarray:
    """(samples, columns); with ``only``, every other source is held at its mean."""

    def product(left: np.ndarray, factor: Draws) -> np.ndarray:
        draws = factor.values if only in (None, factor.source) else factor.values.mean(axis=0, keepdims=True)
        draws = factor.alone.get(only, draws)
        return (left[:, :, None] * draws[:, None, :]).reshape(samples, -1)

    columns = sum(term.patterns.shape[-1] for term in terms)
    limits.require_at_most(
        columns * samples, limits.SAMPLED_COEFFICIENTS, "samples times members", "Use fewer `samples`."
    )
    return np.hstack([reduce(product, term.factors, np.ones((samples, 1))) for term in terms])


def _patterns(terms: Sequence[Term]) -> tuple[np.ndarray, np.ndarray]:
    patterns = np.hstack([term.patterns for term in terms])
    return np.nan_to_num(patterns), ~np.isnan(patterns).all(axis=1)


def distribution(terms: Sequence[Term], samples: int, levels: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """Each output's quantiles, and its share of samples below zero. Outputs with no data are NaN."""
    (patterns, known), coefficients = _patterns(terms), _coefficients(terms, samples).T
    quantiles, negative = np.full((len(patterns), len(levels)), np.nan), np.full(len(patterns), np.nan)
    quantiles[known], negative[known] = 0.0, 0.0
    rows = np.flatnonzero(patterns.any(axis=1))
    position = np.multiply(levels, samples - 1)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    for batch in np.array_split(rows, rows.size * samples // _BATCH + 1):
        values = patterns[batch] @ coefficients
        values.sort(axis=1)
        quantiles[batch] = values[:, below] + (position - below) * (values[:, above] - values[:, below])
        negative[batch] = np.count_nonzero(values < 0, axis=1) / samples
    return quantiles, negative


def negative_from(terms: Sequence[Term], series: np.ndarray, samples: int, levels: Sequence[float]) -> np.ndarray:
    """Quantiles of the step from which a series stays negative. They are NaN where it does not end negative.

    ``series`` holds the numbers of the outputs, with the steps of each series along its last axis.
    """
    patterns, coefficients, steps = _patterns(terms)[0], _coefficients(terms, samples).T, series.shape[-1]
    found = np.full((*series.shape[:-1], len(levels)), np.nan)
    for index in np.ndindex(series.shape[:-1]):
        own, first = patterns[series[index]], np.zeros(samples)
        if not own[-1].any():
            continue
        for batch in np.array_split(np.arange(steps, dtype=np.int32), steps * samples // _CACHED + 1):
            after = (own[batch] @ coefficients >= 0) * (batch[:, None] + 1)
            first = np.maximum(first, after.max(axis=0, initial=0))
        quantiles = np.quantile(first, levels, method="inverted_cdf")
        found[index] = np.where(quantiles < steps, quantiles, np.nan)
    return found


def in_few_rows(terms: Sequence[Term], samples: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """Weights (layers, outputs, rows), and each output's rows of draws, for patterns of (layers, outputs, columns).

    The samples of a layer and output are its weights times the rows. Those are orthogonal, with a mean square of 1.
    """
    patterns = np.nan_to_num(np.concatenate([term.patterns for term in terms], axis=-1))
    coefficients, weights, draws = _coefficients(terms, samples), [], []
    for own in patterns.transpose(1, 0, 2):
        # With many layers, a few sums of them span all. Each counts alike, since their values may have any size.
        sizes = np.linalg.norm(own, axis=1, keepdims=True)
        _, strengths, sums = np.linalg.svd(own / np.where(sizes > 0, sizes, 1), full_matrices=False)
        kept = strengths >= 1e-7 * strengths[0] if own.any() else slice(1)
        rows = np.linalg.qr(coefficients @ sums[kept].T)[0].T * np.sqrt(samples)
        weights.append(own @ (rows @ coefficients).T / samples)
        draws.append(np.ascontiguousarray(rows, np.float32))
    most = max(map(len, draws))
    return np.stack([np.pad(each, ((0, 0), (0, most - each.shape[1]))) for each in weights], axis=1), draws


def variance_shares(terms: Sequence[Term], samples: int, sources: Sequence[str]) -> Mapping[str, np.ndarray]:
    """The variance that each source causes alone, as a share of the sum of these."""
    patterns, variances = _patterns(terms)[0], {}
    for source in sources:
        coefficients = _coefficients(terms, samples, source)
        coefficients -= coefficients[0].copy()  # columns that the source leaves alone become exactly zero
        varied = coefficients.any(axis=0)
        centred, part = coefficients[:, varied] - coefficients[:, varied].mean(axis=0), patterns[:, varied]
        variances[source] = np.maximum(((part @ (centred.T @ centred)) * part).sum(axis=1), 0)
    whole = np.sum(list(variances.values()), axis=0)
    return {source: variance / np.where(whole > 0, whole, np.nan) for source, variance in variances.items()}
