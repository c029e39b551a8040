"""How well each port is matched while all of them are driven."""

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import MAX_ELEMENTS, InputError
from antenna_problems.fields.linearisation import Linearisation, Residuals, Term
from antenna_problems.fields.pattern import Pattern
from antenna_problems.fields.ports import Ports
from antenna_problems.hardware.array import Array, FedArray
from antenna_problems.measures.measure import Measure

_NEAR_TOTAL = 0.9


def active_reflections(pattern: Pattern | Ports, reference_ohms: float | None = None) -> np.ndarray:
    """bₙ/aₙ, with a row per design; NaN at a port that is not driven."""
    into = pattern.weights
    if isinstance(pattern, Ports):
        ohms = reference_ohms or pattern.array._reference_ohms
        into, back = (pattern.voltages + sign * ohms * pattern.currents for sign in (1, -1))
    elif coupling := pattern.array._feed.coupling:
        back = coupling.reflections(into, pattern.currents)
    else:
        assert pattern.array._feed.network is not None
        back = into @ pattern.array._feed.network.matrix(pattern.array.frequency_hz).T
    is_driven = np.abs(into) > 1e-12 * np.abs(into).max(axis=1, keepdims=True)
    return np.divide(back, into, out=np.full(into.shape, complex(np.nan)), where=is_driven)


class ActiveReflection(Measure):
    """|Γₙ| = |Σₘ Sₙₘ·wₘ / wₙ|, as a ratio: the highest of the driven ports, or one `port`'s.

    S is the array's `touchstone`, or that of coupled dipoles against their `source_ohms`. For a
    multiport it is against `reference_ohms`: by default its Touchstone file's, or 50.

    >>> from antenna_problems import LinearArray, Scattering
    >>> pair = LinearArray(2, touchstone=Scattering([1e9], [[0.2, 0.1], [0.1, 0.2]]))
    >>> round(pair.design().measure(ActiveReflection()), 6)
    0.3
    """

    _counts_power = _reads_network = True

    def __init__(self, port: int | None = None, reference_ohms: float | None = None) -> None:
        self.port = None if port is None else checks.whole("port", port, 1, MAX_ELEMENTS)
        self.reference_ohms = reference_ohms
        if reference_ohms is not None:
            checks.positive("reference_ohms", reference_ohms, 1e9)

    def _check_array(self, array: Array) -> None:
        if self.port is not None and self.port > array._count:
            raise InputError(f"{self}: the array has only {array._count} ports, numbered from 1")
        if not isinstance(array, FedArray):
            return
        if not (array._feed.coupling or array._feed.network):
            raise InputError(
                f'{self.name} needs an array with a touchstone file, or coupling = "induced_emf"'
            )
        if self.reference_ohms is not None:
            raise InputError("this array's source_ohms or touchstone file sets reference_ohms")

    def evaluate(self, pattern: Pattern | Ports) -> np.ndarray:
        return self._figure(np.fmax.reduce(self._sizes(pattern), axis=1))

    def _columns(self, pattern: Pattern | Ports, sign: int) -> np.ndarray:
        if sign < 0:
            return super()._columns(pattern, sign)
        sizes = self._sizes(pattern)
        is_idle = np.isnan(sizes) & ~np.isnan(sizes).all(axis=1, keepdims=True)
        return self._figure(np.where(is_idle, 0.0, sizes))

    def _figure(self, sizes: np.ndarray) -> np.ndarray:
        return sizes

    def _sizes(self, pattern: Pattern | Ports) -> np.ndarray:
        sizes = np.abs(active_reflections(pattern, self.reference_ohms))
        return sizes if self.port is None else sizes[:, self.port - 1 : self.port]

    def _terms(self, local: Linearisation) -> list[Term]:
        rows = local.differenced(self._sizes)
        return [Term(Residuals(*map(np.nan_to_num, rows)))]

    def __str__(self) -> str:
        return self.name + ("" if self.port is None else f" at port {self.port}")


class ActiveVswr(ActiveReflection):
    """(1 + |Γ|)/(1 − |Γ|) of the `ActiveReflection` Γ; infinite if a port takes power back.

    >>> from antenna_problems import LinearArray, Scattering
    >>> pair = LinearArray(2, touchstone=Scattering([1e9], [[0.2, 0.1], [0.1, 0.2]]))
    >>> round(pair.design().measure(ActiveVswr()), 3)
    1.857
    """

    def _figure(self, sizes: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return (1 + sizes) / np.maximum(1 - sizes, 0)

    def _terms(self, local: Linearisation) -> list[Term]:
        """Near total reflection the ratio goes on in a straight line, to lead a search back."""
        sizes, jacobian = super()._terms(local)[0].residuals
        held = np.minimum(sizes, _NEAR_TOTAL)
        rates = 2 / (1 - held) ** 2
        ratios = (1 + held) / (1 - held) + rates * (sizes - held)
        return [Term(Residuals(ratios, jacobian * rates[:, None]))]
