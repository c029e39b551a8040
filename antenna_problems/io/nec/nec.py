"""NEC2, through PyNEC, at one frequency."""

import threading
import warnings
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from antenna_problems import checks
from antenna_problems.checks import Direction, InputError
from antenna_problems.io.nec import faults
from antenna_problems.io.nec.geometry import Geometry, Network, Source
from antenna_problems.io.nec.ground import FREE_SPACE, Ground
from antenna_problems.units import SPEED_OF_LIGHT

_OLDEST = (2, 4, 1)  # earlier ones lose reciprocity over real ground
_REMEDY = 'install it with `pip install "antenna-synth[nec]"` (PyNEC is under the GPL)'
_REFUSAL = "NEC2 refuses the model; look for wires that overlap, or a lack of memory"
_MOST_RESULTS = 20_000  # NEC keeps them all, and searches them from the first
_MOST_DIRECTIONS = 2_000
_LOCK = threading.RLock()  # a context takes its cards one at a time


class Radiation(NamedTuple):
    """r·E in peak volts, with a row for each θ and a column for each φ."""

    theta_deg: np.ndarray
    phi_deg: np.ndarray
    e_theta: np.ndarray
    e_phi: np.ndarray
    input_power_w: float
    active_impedances: np.ndarray  # of each port, with all of them driven
    frequency_hz: float


def _pynec() -> ModuleType:
    try:
        import PyNEC

        found = version("pynec")
    except (ImportError, PackageNotFoundError):
        raise InputError(f"wire models need the extra `nec`, which is missing; {_REMEDY}") from None
    if tuple(int(part) for part in found.split(".")[:3] if part.isdigit()) < _OLDEST:
        raise InputError(f"PyNEC {found} is too old, as 2.4.1 or later is needed; {_REMEDY}")
    return PyNEC


class Solution:
    """The factored matrix of a model. Each further drive or direction only substitutes into it.

    A context cannot be pickled, so a copy keeps the results so far, and factors again if it must.
    """

    def __init__(
        self,
        geometry: Geometry,
        ground: Ground,
        frequency_hz: float,
        has_extended_kernel: bool,
        may_cross: bool = False,
    ) -> None:
        wavelength = SPEED_OF_LIGHT / frequency_hz
        self.geometry, self.ground = geometry.segmented(wavelength), ground
        faults.check_wires(self.geometry, ground, wavelength)
        if error := faults.crossing(self.geometry):
            if not may_cross:
                raise error
            warnings.warn(f"results may be far off, as {error}", stacklevel=2)
        self.frequency_hz, self.has_extended_kernel = frequency_hz, has_extended_kernel
        self._context: Any = None
        self._solved = self._patterns = 0  # results in the context
        self._fields: dict[Direction, np.ndarray] = {}
        # Every port has a source in every drive: one left out would not short a line that ends
        # there. The drives are a Fourier matrix, which loses no digits when it is undone.
        self._drives = np.fft.fft(np.eye(len(geometry.ports)))
        self._currents: np.ndarray | None = None

    @property
    def bytes(self) -> int:
        segments = sum(wire.segments or 1 for wire in self.geometry.wires)
        return 16 * segments**2 // self.geometry.sectors

    @property
    def impedance(self) -> np.ndarray:
        return self._per_ampere(self._drives)

    def partial_fields(self, direction: Direction) -> np.ndarray:
        """r·E of 1 A in each port with the others open; rows for θ and φ polarisation."""
        faults.check_direction(direction, self.ground)
        if direction not in self._fields:
            if len(self._fields) == _MOST_DIRECTIONS:
                self._fields.clear()
            found = [self.fields(drive, *np.array([direction]).T)[0] for drive in self._drives]
            self._fields[direction] = self._per_ampere(np.array(found))
        return self._fields[direction]

    def segment_currents(self, voltages: np.ndarray) -> np.ndarray:
        """The currents at the segments' centres, wire after wire, in one drive."""
        with _LOCK:
            try:
                self._context, self._solved, self._patterns = self._built(), 0, 0
                self._context.pt_card(-2, 0, 0, 0)
                self.drive(voltages)
                return self._volts * np.array(self._context.get_structure_currents(0).get_current())
            except RuntimeError:
                raise InputError(_REFUSAL) from None
            finally:
                self._context = None  # it would keep those of every later drive

    def fields(self, voltages: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        """r·E of one drive, with a row for each direction (in degrees) and two polarisations."""
        (thetas, rows), (phis, columns) = (np.unique(a, return_inverse=True) for a in (theta, phi))
        with _LOCK:
            self.drive(voltages)
            if len(thetas) * len(phis) <= 4 * len(theta) and _is_even(thetas) and _is_even(phis):
                return self._grid(thetas, phis)[columns, rows]
            return np.array([self._grid(t, p)[0, 0] for t, p in np.c_[theta, phi][..., None]])

    def _per_ampere(self, responses: np.ndarray) -> np.ndarray:
        """From a row for each drive, to a column for each port's current."""
        if self._currents is None:
            self._currents = np.array([self.drive(drive) for drive in self._drives])
        if not np.isfinite(self._currents).all() or np.linalg.cond(self._currents) > 1e14:
            raise InputError("NEC2 finds no solution; look for a port that is open or shorted")
        return checks.frozen(np.linalg.solve(self._currents, responses).T)

    def drive(self, voltages: np.ndarray) -> np.ndarray:
        """Apply voltages to the ports, and return their currents."""
        self._volts = np.abs(voltages).max()
        shares = voltages / self._volts
        shares = np.where(np.abs(shares) < 1e-16, 1e-16, shares)  # NEC takes 0 V for 1 V
        with _LOCK:
            try:
                if self._context is None or self._solved + self._patterns > _MOST_RESULTS:
                    self._context, self._solved, self._patterns = self._built(), 0, 0
                for (wire, segment), v in zip(self.geometry.ports, shares.tolist(), strict=True):
                    self._context.ex_card(0, wire + 1, segment, 0, v.real, v.imag, 0, 0, 0, 0)
                self._context.xq_card(0)
                currents = self._context.get_input_parameters(self._solved).get_current()
                self._solved += 1
            except BaseException as error:
                self._context = None  # it may hold half of a drive
                if isinstance(error, RuntimeError):
                    raise InputError(_REFUSAL) from None
                raise
            return np.array(currents) * self._volts

    def _grid(self, thetas: np.ndarray, phis: np.ndarray) -> np.ndarray:
        """The last drive's field at evenly spaced angles: φ × θ × polarisation."""
        steps = [float(np.ptp(a)) / max(len(a) - 1, 1) for a in (thetas, phis)]
        first = float(thetas[0]), float(phis[0])
        self._patterns += 1
        mode = self.ground.pattern_mode
        self._context.rp_card(mode, len(thetas), len(phis), 1, 0, 0, 0, *first, *steps, 0, 0)
        pattern = self._context.get_radiation_pattern(self._patterns - 1)
        parts = np.stack([pattern.get_e_theta(), pattern.get_e_phi()], axis=-1)
        return self._volts * parts.reshape(len(phis), len(thetas), 2)

    def _built(self) -> Any:
        context, geometry, ground = _pynec().nec_context(), self.geometry, self.ground
        shape, count = context.get_geometry(), len(geometry.wires) // geometry.sectors
        for tag, wire in enumerate(geometry.wires[:count], 1):
            shape.wire(
                tag, wire.segments, *wire.start.tolist(), *wire.end.tolist(), wire.radius, 1, 1
            )
        if geometry.sectors > 1:  # NEC then fills one sector's rows, and factors small blocks
            shape.generate_cylindrical_structure(count, geometry.sectors)
        context.geometry_complete(ground.geometry_flag)
        context.set_extended_thin_wire_kernel(self.has_extended_kernel)
        for load in geometry.plain_loads(self.frequency_hz):
            context.ld_card(load.kind, load.wire + 1, load.first, load.last, *load.values)
        radials, *sizes = ground.screen or (0, 0, 0)
        context.gn_card(
            ground.kind, int(radials), ground.permittivity, ground.conductivity, *sizes, 0, 0
        )
        if ground.reflector:  # a second ground that begins at the origin
            context.gd_card(*ground.reflector, 0, 0)
        context.fr_card(0, 1, self.frequency_hz / 1e6, 0)
        # PyNEC fails if only some sources have a network, so the rest get an open circuit.
        joined = {end for network in geometry.networks for end in network.ends}
        bare = [port for port in geometry.ports if joined and port not in joined]
        opens = [Network("NT", (port, geometry.networks[0].ends[0]), (0.0,) * 6) for port in bare]
        for card, (a, b), values in [*geometry.networks, *opens]:
            connect = context.tl_card if card == "TL" else context.nt_card
            connect(a.wire + 1, a.segment, b.wire + 1, b.segment, *values)
        context.pt_card(-1, 0, 0, 0)  # or it keeps every segment's current of every drive
        return context

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_context": None}


def _is_even(angles: np.ndarray) -> bool:
    return np.allclose(angles, np.linspace(angles[0], angles[-1], len(angles)), rtol=0, atol=1e-10)


def far_field(solution: Solution, sources: Sequence[Source], step_deg: float) -> Radiation:
    """What a model radiates when its own sources drive it."""
    steps = round(90 / checks.number("step_deg", step_deg, 0.25, 90))
    reach = 2 if solution.ground.kind == FREE_SPACE else 1
    theta, phi = (np.linspace(0, 90 * n, steps * n + 1) for n in (reach, 4))
    voltages = _voltages(solution, sources)
    currents = solution.drive(voltages)
    power = 0.5 * float(np.vdot(currents, voltages).real)
    if not power > 0:
        raise InputError(
            "NEC2 finds that the sources deliver no power; look for a port that is open or "
            "shorted, and for wires too close to each other or to the ground"
        )
    grid = np.meshgrid(theta, phi, indexing="ij")
    field = solution.fields(voltages, grid[0].ravel(), grid[1].ravel()).reshape(len(theta), -1, 2)
    if not np.isfinite(field).all():
        raise InputError("NEC2 finds no far field; check the ground and the model's size")
    impedances = np.full(len(voltages), complex(np.inf))
    np.divide(voltages, currents, out=impedances, where=currents != 0)
    e_theta, e_phi = field[..., 0], field[..., 1]
    return Radiation(theta, phi, e_theta, e_phi, power, impedances, solution.frequency_hz)


def _voltages(solution: Solution, sources: Sequence[Source]) -> np.ndarray:
    """The ports' voltages: as given, or at a source of current, whatever makes it flow."""
    if fault := next((source.fault for source in sources if source.fault), None):
        raise InputError(fault)
    drives = np.array([source.value for source in sources], complex)
    if not drives.any():
        raise InputError("every source is 0 A; give the EX cards their currents")
    forced = np.array([source.is_current for source in sources])
    if not forced.any():
        return drives
    # Each port's row of V = Z·i where the voltage is known, and of i = i where the current is.
    rows = np.where(forced[:, None], np.eye(len(drives)), solution.impedance)
    return solution.impedance @ np.linalg.lstsq(rows, drives)[0]
