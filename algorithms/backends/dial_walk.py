"""Tabu search over digital settings, a step of one dial at a time.

The walk is guided by how far the levels stand above a line a little under their limits. One step
moves a null by far more than a deep limit allows, so the walk only keeps such nulls shallow; at
each stop it then tries every pair of steps, of which a few may close them.

A field has a real and an imaginary row: of the levels, deepest first, the norm, and last the peak.
Step 2d lowers dial d, step 2d + 1 raises it, and the last step is none at all.
"""

import numpy as np

from algorithms.compiled import compiled

_MISSED = 1e6  # scores from here up are of settings that break a limit
_GAIN_WEIGHT = 12.0  # how many times more a dB of gain counts than a dB of side lobe
_MOST_SCORINGS = 1_500_000  # in one walk, should the deepest row let most pairs through
_REFRESH = 256  # moves, after which the drift of single precision is cleared


@compiled
def walk(
    table: np.ndarray,
    dials: tuple,
    rules: tuple,
    codes: np.ndarray,
    tenures: np.ndarray,
    found: np.ndarray,
    scores: np.ndarray,
) -> None:
    """`table` is of (channel, part of its weight, part of the field, row)."""
    bases, channels = dials[0], dials[3]
    is_aim, softness, aims_at_gain, line = rules
    none, rows = 2 * len(codes), table.shape[3]
    steps = np.zeros((none + 2, 2, rows), np.float32)  # what each adds to the field
    field, deepest = steps[none + 1], np.zeros((2, none + 1), np.float32)
    targets, free_at = np.zeros(none + 1, np.int64), np.zeros(none + 1, np.int64)
    seeks_pairs, record, worst, changed = len(softness) > 0 and softness[0] < 1, 1e30, 0, -1
    scorings = 0
    for move in range(len(tenures)):
        if scorings > _MOST_SCORINGS:
            return
        for channel in range(len(bases) if move % _REFRESH == 0 else 0):
            weight = _weight(dials, codes, channel, np.int64(-1))
            _put(field, table[channel], weight, np.float32(channel > 0))
        for step in range(none):
            if changed < 0 or channels[step // 2] == changed:
                targets[step], change = _stepped(dials, codes, step)
                _put(steps[step], table[channels[step // 2]], change, np.float32(0))
                deepest[0, step], deepest[1, step] = steps[step, 0, 0], steps[step, 1, 0]
        chosen, lowest = -1, 1e30
        for step in range(none):
            if targets[step] < 0:
                continue
            cost = _cost(field, steps[step], softness, np.float32(line))
            if cost < lowest and (free_at[step] <= move or cost < record * (1 - 1e-4)):
                chosen, lowest = step, cost
            # The step alone, and with each later one that leaves the deepest row low enough.
            bar = scores[worst] if seeks_pairs and is_aim[0] else max(scores[worst] / _MISSED, 1.0)
            bar *= 1.1 * (field[0, rows - 1] ** 2 + field[1, rows - 1] ** 2)
            real, imaginary = field[0, 0] + deepest[0, step], field[1, 0] + deepest[1, step]
            for second in range(step + 1 if seeks_pairs else none, none + 1):
                power = (real + deepest[0, second]) ** 2 + (imaginary + deepest[1, second]) ** 2
                if (seeks_pairs and power > bar) or targets[second] < 0:
                    continue
                if second < none and channels[second // 2] == channels[step // 2]:
                    continue
                pair, scorings = (steps[step], steps[second]), scorings + 1
                score = _score(field, pair, is_aim, aims_at_gain, scores[worst])
                if score < scores[worst] and _is_new(scores, score):
                    scores[worst] = score
                    for dial in range(len(codes)):
                        taken = step if dial == step // 2 else second
                        found[worst, dial] = targets[taken] if dial == taken // 2 else codes[dial]
                    for other in range(len(scores)):
                        worst = other if scores[other] > scores[worst] else worst
        if chosen >= 0:
            record, free_at[chosen ^ 1] = min(record, lowest), move + 1 + tenures[move]
            codes[chosen // 2], changed = targets[chosen], channels[chosen // 2]
            for part in range(2):
                for row in range(rows):
                    field[part, row] += steps[chosen, part, row]


@compiled
def _weight(dials: tuple, codes: np.ndarray, channel: int, without: int | np.int64) -> complex:
    """A channel's weight, but for the factor of one dial."""
    bases, factors, _, channels = dials
    weight = bases[channel]
    for dial in range(len(codes)):
        if channels[dial] == channel and dial != without:
            weight *= factors[dial, codes[dial]]
    return weight


@compiled
def _stepped(dials: tuple, codes: np.ndarray, step: int) -> tuple[int, complex]:
    """The code that a step leads to, or -1, and what it adds to its channel's weight."""
    _, factors, sizes, channels = dials
    dial = step // 2
    code, size = codes[dial] + 2 * (step % 2) - 1, abs(sizes[dial])
    if sizes[dial] < 0:  # it runs right round
        code = (code + size) % size
    if not 0 <= code < size:
        return -1, 0j
    change = factors[dial, code] - factors[dial, codes[dial]]
    return code, change * _weight(dials, codes, channels[dial], dial)


@compiled
def _put(field: np.ndarray, column: np.ndarray, weight: complex, kept: np.float32) -> None:
    real, imaginary = np.float32(weight.real), np.float32(weight.imag)
    for part in range(2):
        for row in range(field.shape[1]):
            added = real * column[0, part, row] + imaginary * column[1, part, row]
            field[part, row] = kept * field[part, row] + added


@compiled
def _cost(field: np.ndarray, step: np.ndarray, softness: np.ndarray, line: np.float32) -> float:
    last, zero = field.shape[1] - 1, np.float32(0)
    peak = (field[0, last] + step[0, last]) ** 2 + (field[1, last] + step[1, last]) ** 2
    unit, cost, norm = np.float32(1) / (peak + np.float32(1e-12)), zero, zero
    for row in range(len(softness)):
        power = (field[0, row] + step[0, row]) ** 2 + (field[1, row] + step[1, row]) ** 2
        cost += max(power * unit * softness[row] - line, zero) ** 2
    for at in range(np.uintp(len(softness)), np.uintp(last)):
        norm += (field[0, at] + step[0, at]) ** 2 + (field[1, at] + step[1, at]) ** 2
    return float(cost) + max(_GAIN_WEIGHT * (norm * unit - 1) + 1 - line, 0.0) ** 2


@compiled
def _score(
    field: np.ndarray, pair: tuple, is_aim: np.ndarray, aims_at_gain: bool, bar: float
) -> float:
    """The aim's power after two steps, or `_MISSED` times the worst miss; given up at `bar`."""
    (first, second), last, score, norm, unit = pair, field.shape[1] - 1, 0.0, 0.0, 1.0
    for index in range(last + 1):
        row = index - 1 if index else last
        power = (field[0, row] + first[0, row] + second[0, row]) ** 2
        power += (field[1, row] + first[1, row] + second[1, row]) ** 2
        if row == last:
            unit = 1 / (power + 1e-12)
        elif row >= len(is_aim):
            norm += power * unit
        elif is_aim[row]:
            score = max(score, min(power * unit, _MISSED))
        elif power * unit > 1:
            score = max(score, _MISSED * power * unit)
        if score >= bar:
            return score
    return max(score, norm if aims_at_gain else _MISSED * norm * (norm > 1))


@compiled
def _is_new(scores: np.ndarray, score: float) -> bool:
    is_new = True
    for other in scores:
        is_new = is_new and abs(other - score) > 2e-5 * score
    return is_new
