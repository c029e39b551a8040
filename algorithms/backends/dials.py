"""A search over digital settings, made ready for `dial_walk`."""

import numpy as np

from algorithms.backends.dial_walk import walk
from algorithms.forms import QuantisedForm

_SHORTLIST = 16
_WORK = 1.5e8  # rows × steps × moves in one search: about 50 ms


def dial_search(form: QuantisedForm, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best distinct vectors met on one walk from `start`, about which the form was made."""
    dials = form.controls
    columns, channels = np.array([(dial.coordinate, dial.channel) for dial in dials]).T.copy()
    lowest = np.array([dial.lowest for dial in dials])
    codes = np.rint(start[columns] - lowest).astype(np.int64)
    sizes = np.array([len(dial.factors) * (-1 if dial.is_cyclic else 1) for dial in dials])
    factors = np.array([np.resize(d.factors, np.abs(sizes).max()) for d in dials], complex)
    weights = np.array(form.weights, complex)
    np.multiply.at(weights, channels, factors[np.arange(len(dials)), codes])
    table, is_aim, softness = _scaled(form, weights, factors, rng)
    by_parts = np.stack([table.real, table.imag]).transpose(3, 2, 0, 1)
    each = 2 * len(dials) * (len(table) + 8 + len(dials) * (softness.min(initial=1) < 1))
    moves = int(np.clip(_WORK / each, 30, 400 * len(dials)))
    tenures = rng.integers(1, 3 + int(len(dials) * rng.uniform(0.05, 0.4)), moves)
    found, scores = np.tile(codes, (_SHORTLIST, 1)), np.full(_SHORTLIST, 1e30)
    walk(
        np.ascontiguousarray(by_parts, np.float32),
        (np.array(form.weights, complex), factors, sizes, channels),
        (is_aim, softness, bool(np.isnan(form.norm_limit)), rng.uniform(0.3, 0.8)),
        codes,
        tenures,
        found,
        scores,
    )
    vectors = np.tile(start, (max(1, int((scores < 1e30).sum())), 1))
    vectors[:, columns] = lowest + found[np.argsort(scores)][: len(vectors)]
    return vectors


def _scaled(
    form: QuantisedForm, weights: np.ndarray, factors: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The levels, deepest first, the norm and the peak, in units of their limits.

    The aim's limit is a little under its value at the start.
    """

    def fields(rows: np.ndarray) -> np.ndarray:
        return np.abs(rows[..., 0, :] @ weights.real + rows[..., 1, :] @ weights.imag)

    peak = max(float(fields(form.peak)), 1e-30)
    is_aim = np.isnan(form.limits)
    reached = fields(form.levels[is_aim]).max(initial=0) / peak
    steps = np.abs(factors[:, min(1, factors.shape[1] - 1)] - factors[:, 0])
    step = np.median(steps / np.abs(factors).max(axis=1)) / len(weights)
    if 2 * is_aim.sum() < len(weights):  # so few rows are nulls, which can go far below a step
        reached = min(reached, step / 4)
    limits = np.where(is_aim, reached * rng.uniform(0.75, 1), form.limits)
    limits = np.maximum(limits, 1e-7)
    norm_limit = form.norm_limit
    if np.isnan(norm_limit):
        norm_limit = max(np.linalg.norm(fields(form.norm)) / peak, 1e-30) * rng.uniform(0.98, 1)
    order = np.argsort(limits, kind="stable")
    softness = np.minimum(limits[order] / (step * rng.uniform(0.5, 2.5) + 1e-30), 1) ** 2
    levels = form.levels[order] / limits[order, None, None]
    table = np.concatenate([levels, form.norm / norm_limit, form.peak[None]]) / peak
    return table, is_aim[order], softness.astype(np.float32)
