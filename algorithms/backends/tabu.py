"""Tabu search on single flips, ranked by the 8-norm of the side lobes.

The highest lobe alone is a rugged guide: it hides a flip that lowers many others. The 8-norm
sees them all, and the designs passed on the way are shortlisted by their highest lobe.
"""

import numpy as np

from algorithms.compiled import compiled
from algorithms.forms import SwitchForm

_SHORTLIST = 24
_WORK = 3e8  # rows × switches × moves in one search: about 50 ms


def tabu_search(form: SwitchForm, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best distinct settings met on one walk from `start`."""
    size = len(start)
    scale = form.total.sum()  # keeps eighth powers within single precision
    ranked = form.ranked / max(np.abs(form.ranked).sum(axis=1).max(), 1e-30) * 30
    real, imaginary, held = (
        np.ascontiguousarray(table.T, np.float32)
        for table in (
            ranked.real,
            ranked.imag if np.iscomplexobj(ranked) else ranked[:0],
            form.held,
        )
    )
    moves = int(np.clip(_WORK / (size * (len(ranked) + len(form.held))), 50, 60 * size))
    tenures = rng.integers(2, 4 + max(2, int(size * rng.uniform(0.05, 0.25))), moves)
    limits = np.array([form.least, min(form.most, 1e9), 10 ** rng.uniform(0.3, 1.5) / scale])
    found, scores = np.tile(start, (_SHORTLIST, 1)), np.full(_SHORTLIST, 1e30)
    total, counts = np.array(form.total, float), np.array(form.counts, float)
    _walk(real, imaginary, held, total, counts, limits, start.copy(), tenures, found, scores)
    return found[np.argsort(scores)][: max(1, int((scores < 1e30).sum()))]


@compiled
def _walk(
    real: np.ndarray,
    imaginary: np.ndarray,
    held: np.ndarray,
    total: np.ndarray,
    counts: np.ndarray,
    limits: np.ndarray,
    state: np.ndarray,
    tenures: np.ndarray,
    found: np.ndarray,
    scores: np.ndarray,
) -> None:
    size, rows, is_complex = len(state), real.shape[1], imaginary.shape[1] > 0
    least, most, penalty = limits[0], limits[1], limits[2]
    re, im = np.zeros(rows, np.float32), np.zeros(rows, np.float32)
    excess, free_at = np.zeros(held.shape[1], np.float32), np.zeros(size)
    peak, active, record, step = 0.0, 0.0, 1e30, counts[size - 1]
    for move in range(-size, len(tenures)):
        if move < 0:  # switch the start on, one element at a time
            chosen = move + size
            sign = np.float32(state[chosen])
        else:
            chosen, lowest = -1, 1e30
            for n in range(size):
                sign = np.float32(1 - 2 * state[n])
                count = active + sign * counts[n]
                outside = max(least - count, count - most, 0.0)
                # One flip past a limit on the count, and one back, make a swap.
                if peak + sign * total[n] <= 1e-9 or (
                    outside > step and outside >= max(least - active, active - most)
                ):
                    continue
                norm, broken = np.float32(0), np.float32(0)
                if is_complex:
                    for k in range(rows):
                        power = (re[k] + sign * real[n, k]) ** 2 + (
                            im[k] + sign * imaginary[n, k]
                        ) ** 2
                        norm += (power * power) * (power * power)
                else:
                    for k in range(rows):
                        power = (re[k] + sign * real[n, k]) ** 2
                        norm += (power * power) * (power * power)
                for k in range(len(excess)):
                    broken += max(excess[k] + sign * held[n, k], np.float32(0))
                cost = np.sqrt(np.sqrt(np.sqrt(norm))) / (peak + sign * total[n])
                cost *= (1 + penalty * broken) * (1 + outside / step)
                if cost < lowest and (free_at[n] <= move or cost < record * (1 - 1e-5)):
                    chosen, lowest = n, cost
            if chosen < 0:
                continue
            record, free_at[chosen] = min(record, lowest), move + 1 + tenures[move]
            sign = np.float32(1 - 2 * state[chosen])
            state[chosen] += sign
        peak, active = peak + sign * total[chosen], active + sign * counts[chosen]
        highest, broken = np.float32(0), np.float32(0)
        for k in range(rows):
            re[k] += sign * real[chosen, k]
            if is_complex:
                im[k] += sign * imaginary[chosen, k]
            highest = max(highest, re[k] * re[k] + im[k] * im[k])
        for k in range(len(excess)):
            excess[k] += sign * held[chosen, k]
            broken += max(excess[k], np.float32(0))
        if move >= 0 and least <= active <= most:
            score = np.sqrt(highest) / peak * (1 + 30 * penalty * broken)
            worst, is_new = 0, True
            for k in range(len(scores)):
                worst = k if scores[k] > scores[worst] else worst
                is_new = is_new and abs(scores[k] - score) > 2e-5 * score
            if is_new and score < scores[worst]:
                scores[worst] = score
                for n in range(size):
                    found[worst, n] = state[n]
