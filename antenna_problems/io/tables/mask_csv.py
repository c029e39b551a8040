"""The mask file: points of a line, or sectors with a level each."""

from os import PathLike

import numpy as np

from antenna_problems.checks import MAX_DIRECTIONS
from antenna_problems.io.tables.table import read_columns

_LAYOUTS = (
    ("angle_deg", "level_db"),
    ("theta_deg", "level_db"),
    ("from_deg", "to_deg", "level_db"),
)


def read_mask(path: str | PathLike[str]) -> np.ndarray:
    return np.column_stack(list(read_columns(path, _LAYOUTS, MAX_DIRECTIONS).values()))
