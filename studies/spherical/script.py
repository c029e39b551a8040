"""What the two scripts share: their options, and their tables."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from antenna_problems import InputError
from antenna_problems.formats.files import write_atomically
from studies.results import check_folder

MIN_SPACING = 0.4  # wavelengths


def write_rows(path: Path, rows: list[dict[str, Any]]) -> None:
    lines = [",".join(map(str, cells)) for cells in (rows[0], *(row.values() for row in rows))]
    write_atomically(path, "\n".join([*lines, ""]))


def main(study: Callable[[Path, bool], None], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("results", "spherical"), metavar="DIR")
    parser.add_argument("--quick", action="store_true", help="only a taste of each part")
    options = parser.parse_args()
    try:
        check_folder(options.out)
        with warnings.catch_warnings():
            # The thesis's apertures are 0.68 wavelengths across, and may be 0.4 apart.
            warnings.filterwarnings("ignore", "elements would overlap")
            study(options.out, options.quick)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
