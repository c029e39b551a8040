"""Which reader a file needs."""

from os import PathLike
from pathlib import Path

from antenna_problems.checks import InputError
from antenna_problems.io.patterns import (
    cst_ascii,
    cst_source,
    feko,
    grasp,
    hfss,
    hfss_report,
    levels,
    msi,
    nec_listing,
)
from antenna_problems.io.patterns.reading import Reading, one_sweep
from antenna_problems.io.patterns.text import Text

_READERS = (cst_source, feko, cst_ascii, nec_listing, msi, hfss, hfss_report, grasp)
# For a file so damaged that only its own reader can say what is wrong.
_SUFFIXES = {".ffd": hfss, ".ffs": cst_source, ".ffe": feko, ".msi": msi, ".pln": msi}
_SUFFIXES |= {".out": nec_listing, ".cut": grasp}


def read_pattern(path: str | PathLike[str]) -> Reading:
    text = Text(path)
    head = text.data[:20_000]
    if not text.data or text.data.isspace():
        raise InputError("the file is empty")
    reader = next((reader for reader in _READERS if reader.SIGNATURE.search(head)), None)
    reader = reader or (hfss if hfss.is_bare(head) else _SUFFIXES.get(Path(path).suffix.lower()))
    if reader is None and (table := levels.find(text)):
        return one_sweep(text, levels.read(text, table))
    if reader is None:
        raise InputError(
            "line 1: this is not a pattern in a known format: HFSS .ffd or report, CST .ffs or "
            "ASCII, FEKO .ffe, GRASP cuts, a NEC2 listing, MSI/Planet, or a table such as "
            "angle_deg,level_db"
        )
    return one_sweep(text, reader.read(text))
