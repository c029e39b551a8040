"""The linear form of a problem with digital attenuators or phase shifters."""

from typing import TYPE_CHECKING

import numpy as np

from algorithms.forms import Control, QuantisedForm
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases
from antenna_problems.variables.switches import Switches

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

#: Rows of (direction, real or imaginary part of a weight, channel), and their limit in dB.
Limited = tuple[np.ndarray, float | None]
#: The field's slope at the peak, against its width, at which the beam has nearly lost 0.1 dB.
POINTING_DB = -17.5


def has_dials(problem: "SynthesisProblem") -> bool:
    """Whether each digital setting is a factor of one channel's weight."""
    context = problem._coding.context
    amplitudes = context.variable(Amplitudes)
    is_tied = context.variable(Switches) or (amplitudes and amplitudes._stairs)
    is_digital = any(v._is_quantised and len(v._lower) for v in problem._coding)
    return is_digital and not is_tied


def lattice(
    problem: "SynthesisProblem",
    x: np.ndarray,
    levels: list[Limited],
    gain: Limited | None,
    peak: np.ndarray,
) -> QuantisedForm:
    """About the design x. A limit of None marks the aim; a gain's is in dB of peak over norm."""
    coding, feed = problem._coding, problem.array._feed
    given = coding.decode(x[None])
    amplitudes = feed.means(given.amplitudes[0])
    turns = feed.means(np.exp(1j * (given.phase_table - coding.nominal.phase_table))[0])
    dials = []
    for variable, span in coding.parts:
        if variable._is_quantised and len(variable._lower):
            assert isinstance(variable, Amplitudes | Phases)
            codes, channels = (
                np.arange(variable._lower[0], variable._upper[0] + 1),
                variable._slots.channels,
            )
            if isinstance(variable, Phases):
                factors = np.exp(1j * variable._step * codes)
                turns[channels] *= np.exp(-1j * variable._step * x[span])
            else:
                assert variable._attenuator is not None
                factors, amplitudes[channels] = variable._attenuator.amplitudes(codes), 1
            dials += [
                Control(
                    span.start + index, channel, codes[0], factors, isinstance(variable, Phases)
                )
                for index, channel in enumerate(channels.tolist())
            ]
    limits = [np.full(len(rows), _ratio(limit, 1)) for rows, limit in levels]
    none = np.empty((0, *peak.shape))
    return QuantisedForm(
        dials,
        amplitudes * turns,
        np.concatenate([none, *(rows for rows, _ in levels)]),
        np.concatenate([[], *limits]),
        none if gain is None else gain[0],
        np.inf if gain is None else _ratio(gain[1], -1),
        peak,
    )


def _ratio(limit_db: float | None, sign: int) -> float:
    return np.nan if limit_db is None else 10 ** (sign * np.clip(limit_db, -300, 300) / 20)
