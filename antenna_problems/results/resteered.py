"""An array as it was built from a design, steered somewhere else."""

from dataclasses import replace
from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.directions import unit, vector
from antenna_problems.hardware.feed import Feed
from antenna_problems.hardware.steering import resteered, unfolded
from antenna_problems.units import sine


def resteered_design(design: Any, direction: Any) -> tuple[Any, Any]:
    """An array with the design's places and taper and no symmetry, and the design steered on it.

    Elements that are off count as failed, and so stay off. Phases are not rounded.
    """
    pattern = design._pattern
    array, feed = pattern.array._copied(), pattern.array._feed
    if array._kind == "linear":
        array.steer = checks.angle("directions", direction)
        array._look = np.array([sine(array.steer)])
    else:
        theta, phi = direction if checks.is_list(direction) else (direction, array.steer[1])
        theta, phi = (theta, phi) if theta >= 0 else (-theta, phi % 360 - 180)
        array.steer = checks.direction("directions", [theta, phi])
        array._look = vector(unit(*array.steer))
    given, mirror = unfolded(replace(pattern.excitations, phase_step=0.0), pattern.mirror)
    given = resteered(given, mirror, pattern.look, array._look)[0]
    given = replace(given, phases=given.phase_table + np.pi * (given.amplitudes < 0))
    given = replace(given, amplitudes=np.abs(given.amplitudes), is_signed=False)
    array.symmetry = "odd" if array.symmetry == "odd" else "none"  # it names a difference beam
    array._radial = np.abs(array._mirror.unfold_weights(array._radial))
    array._mirror, array._size = mirror, array.elements
    array.positions, array.amplitudes = design.positions, design.amplitudes
    off = np.flatnonzero(design.amplitudes == 0) + 1
    array._feed = Feed(array, off, feed.subarrays, array.coupling, feed.source_ohms)
    array._feed.network = feed.network
    return array, type(design)(array._pattern(given))
