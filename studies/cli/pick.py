"""`antenna-synth pick`."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import InputError, checks
from antenna_problems.formats.writing import write_atomically
from studies.fronts.front import Front
from studies.goals import Aim, signs, unnamed
from studies.results import FORMAT


def pick(folder: Path, limits: list[tuple[int, float]], out: Path | None) -> bool:
    folder = folder.parent if folder.name == "result.json" else folder
    with checks.located(folder / "result.json"):
        aims, values, names = _read(folder / "result.json")
    wanted: list[float | None] = [None] * len(aims)
    for objective, limit in limits:
        if not 1 <= objective <= len(aims):
            known = "; ".join(f"{n} is {aim}" for n, aim in enumerate(aims, 1))
            raise InputError(f"there is no objective {objective}: {known}")
        if wanted[objective - 1] is not None:
            raise InputError(f"objective {objective} has two limits; give the worst that will do")
        wanted[objective - 1] = limit
    rows = np.arange(len(names))
    row = Front._known(
        None, aims, (rows, np.nan_to_num(values * signs(aims), nan=-1e150), values)
    ).pick(wanted)
    if out is not None:
        write_atomically(out, (folder / names[row]).read_bytes())
    print(folder / names[row], *[f"is copied to {out}"] * (out is not None))
    for aim, value in zip(aims, values[row], strict=True):
        print(f"  {aim}: {value:.6g}")
    return True


def _read(path: Path) -> tuple[list[Aim], np.ndarray, list[str]]:
    try:
        result = json.loads(path.read_bytes())
        if result["format"] > FORMAT:
            raise InputError(f"it has format {result['format']}; upgrade to read it")
        values, names = np.array(result["objectives"], float), result["designs"]
        if values.ndim != 2:
            raise InputError("there is one objective, so design.csv is the design")
        if not result["feasible"]:
            raise InputError("there is no front, as no design met the requirements")
        if len(names) != len(values) or not all(
            re.fullmatch(r"front/[\w-]+\.csv", n) for n in names
        ):
            raise ValueError
        return _aims(result, values.shape[1]), values, names
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.strerror}; give the folder that `solve` wrote") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("it is damaged, or not the result of `solve`") from None


def _aims(result: dict[str, Any], count: int) -> list[Aim]:
    if "measures" in result:
        return [Aim(**aim) for aim in result["measures"]]
    # Without them, the spec still says how many are minimised. Those come first.
    minimised = result["spec"].get("minimize", [])
    first = 1 if isinstance(minimised, dict) else len(minimised)
    return [aim._replace(sign=1 if n < first else -1) for n, aim in enumerate(unnamed(count))]
