"""A design file that no problem explains."""

from dataclasses import replace
from typing import Any

import numpy as np

from antenna_problems.arrays.linear import pattern_of_elements
from antenna_problems.arrays.points import ArbitraryArray
from antenna_problems.checks import InputError
from antenna_problems.directions import angles_deg
from antenna_problems.io.tables.design_csv import Elements
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.results.linear import LinearDesign
from antenna_problems.results.spatial import SpatialDesign


def read_alone(file: DesignFile) -> LinearDesign | SpatialDesign:
    """The elements are isotropic. Off a line, they look wherever their beam peaks."""
    table = file.elements()
    if table.rotations_deg is not None:
        raise InputError("these elements lie on a sphere, and need its spec to be scored")
    if table.is_on_line:
        positions, weights = table.on_line()
        return LinearDesign(pattern_of_elements(positions, *weights))
    theta, phi = angles_deg(_pattern(table, 0).tops[0, 1:4])
    return SpatialDesign(_pattern(table, [float(theta), float(phi)] if theta > 1e-4 else 0))


def _pattern(table: Elements, steer: Any) -> Any:
    array = ArbitraryArray(table.positions, steer=steer, amplitudes=table.amplitudes)
    phases = np.radians(table.phases_deg) + 2 * np.pi * array.positions @ array._look
    return array._pattern(replace(array._nominal(), phases=phases[None]))
