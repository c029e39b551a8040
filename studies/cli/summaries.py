"""What `inspect` says of each kind of file. Keys name their units; complex numbers are pairs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import WireModel
from antenna_problems.checks import located
from antenna_problems.io.patterns.far_field import FarField
from antenna_problems.io.patterns.ports import read_port_patterns
from antenna_problems.io.patterns.reading import Reading
from antenna_problems.io.sweep import spoken
from antenna_problems.io.touchstone.scattering import Scattering
from antenna_problems.units import GAIN_PER_FIELD, decibels

Summary = tuple[dict[str, Any], Callable[[], Any]]  # the facts, and how to draw a figure


def of_pattern(path: Path, frequency: float | None) -> Summary:
    return _of_far_field(path, FarField.from_file(path), frequency)


def of_deck(path: Path, frequency: float | None) -> Summary:
    model = WireModel.from_deck(path)
    with located(path):
        solved = model.far_field(frequency_hz=frequency)
        parts = solved.e_theta, solved.e_phi
        pattern = FarField(solved.theta_deg, solved.phi_deg, *parts, solved.frequency_hz)
    facts = {
        "wires": len(model._geometry.wires),
        "input_impedances_ohm": _pairs(solved.active_impedances),
        "accepted_power_w": float(solved.input_power_w),
    }
    pattern._source = Reading("NEC2 deck", [], "gain", facts=(facts,))
    if solved.input_power_w > 0:
        pattern._scales = np.array([GAIN_PER_FIELD / solved.input_power_w])
    return _of_far_field(path, pattern, None)


def of_ports(path: Path, frequency: float | None) -> Summary:
    ports = read_port_patterns(path)
    frequency = _or_first(frequency, ports.patterns[0].frequencies_hz)
    peaks = [pattern.peak(frequency) for pattern in ports.patterns]
    gains = [peak.gain_dbi for peak in peaks if peak.gain_dbi is not None]
    has_gains = len(gains) == len(peaks)
    network = ports.touchstone and Scattering.from_file(ports.touchstone)
    if network and network.ports != (listed := len(ports.names) + len(ports.missing)):
        raise network._sweep._error(f"there are {network.ports} ports, but {path} lists {listed}")
    facts = {
        "format": "HFSS port patterns",
        "frequency_hz": frequency,
        "frequencies_hz": ports.patterns[0].frequencies_hz.tolist(),
        "ports": len(ports.names),
        "port_names": ports.names,
        "missing_ports": ports.missing,
        "extent_m": np.ptp(ports.positions_m, axis=0).tolist(),
        "port_peak_fields": [peak.magnitude for peak in peaks],
        "port_gains_dbi": gains if has_gains else None,
        "port_directivities_dbi": [p.directivity_dbi(frequency) for p in ports.patterns],
        "touchstone": ports.touchstone and str(ports.touchstone),
    }

    def draw() -> Any:
        from antenna_problems.results.plots.ports import draw_positions

        heights = np.array(gains if has_gains else facts["port_peak_fields"])
        unit = "peak realised gain (dBi)" if has_gains else "peak r·E (V)"
        absent = f"; {len(ports.missing)} more ports have no pattern file" * bool(ports.missing)
        title = _title(path, frequency) + absent
        return draw_positions(ports.names, ports.positions_m, heights, unit, title)

    return facts, draw


def of_network(path: Path, frequency: float | None) -> Summary:
    network = Scattering.from_file(path)
    # A sweep may start at 0 Hz, which says nothing of an antenna.
    known = network.frequencies_hz
    frequency = _or_first(frequency, known[known > 0])
    s = network.matrix(frequency)
    is_own = np.eye(network.ports, dtype=bool)
    reflections = np.abs(network._s[:, is_own])
    facts = {
        "format": "Touchstone",
        "frequency_hz": frequency,
        "frequencies_hz": known.tolist(),
        "ports": network.ports,
        "port_names": network.port_names,
        "reference_ohm": _pairs(network.reference_ohms(frequency)),
        "reflection_db": decibels(np.abs(s[is_own])).tolist(),
        "strongest_coupling_db": float(decibels(abs(s[~is_own]).max())) if len(s) > 1 else None,
        "active_reflection": np.abs(s.sum(axis=1)).tolist(),
        "least_reflection_db": decibels(reflections.min(axis=0)).tolist(),
        "best_match_hz": known[reflections.argmin(axis=0)].tolist(),
    }

    def draw() -> Any:
        from antenna_problems.results.plots.ports import draw_scattering

        return draw_scattering(network, frequency or 0, path.name)

    return facts, draw


def _of_far_field(path: Path, pattern: FarField, frequency: float | None) -> Summary:
    frequency = _or_first(frequency, pattern.frequencies_hz)
    source, peak, (theta, phi) = pattern._source, pattern.peak(frequency), pattern._given_axes
    directivity = pattern.directivity_dbi(frequency)
    shares = pattern._sweep.shares(frequency)
    facts = {
        "format": source.format,
        "frequency_hz": frequency if len(pattern.frequencies_hz) else None,
        "frequencies_hz": pattern.frequencies_hz.tolist(),
        "theta_count": len(theta),
        "theta_range_deg": theta[[0, -1]].tolist(),
        "phi_count": len(phi),
        "phi_range_deg": phi[[0, -1]].tolist(),
        "covers_sphere": pattern.covers_sphere,
        "has_phase": pattern.has_phase,
        "is_estimate": pattern.is_estimate,
        "peak_theta_deg": peak.theta_deg,
        "peak_phi_deg": peak.phi_deg,
        "peak_field": peak.magnitude if source.unit else None,
        "field_unit": source.unit,
        "peak_gain_dbi": peak.gain_dbi,
        "gain_kind": None if peak.gain_dbi is None else source.gain_kind,
        "directivity_dbi": None if pattern.is_estimate else directivity,
        "estimated_directivity_dbi": directivity if pattern.is_estimate else None,
        **(source.facts[shares[0][0]] if len(shares) == 1 else {}),
    }

    def draw() -> Any:
        from antenna_problems.results.plots.far_field import draw_far_field

        title = _title(path, facts["frequency_hz"]) + ", estimated from cuts" * pattern.is_estimate
        return draw_far_field(pattern, frequency, title)

    return facts, draw


def _or_first(frequency: float | None, known: np.ndarray) -> float | None:
    return float(known[0]) if frequency is None and len(known) else frequency


def _pairs(values: np.ndarray) -> list[list[float] | None]:
    return [[float(z.real), float(z.imag)] if np.isfinite(z) else None for z in values]


def _title(path: Path, frequency: float | None) -> str:
    return f"{path.name} at {spoken(frequency)}" if frequency else path.name
