"""`antenna-synth pick`."""

import json
import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import InputError, SynthesisProblem, checks
from antenna_problems.io.writing import write_atomically
from antenna_problems.spec.spec import problem_of
from studies.fronts.front import Front
from studies.goals import Aim, signs, unnamed
from studies.outputs.result_folder import FORMAT, RECORD
from studies.outputs.unsigned import agree, is_newer, remeasured
from studies.outputs.writer import digest


def pick(options: Namespace) -> bool:
    folder = options.folder.parent if options.folder.name == RECORD else options.folder
    with checks.located(folder / RECORD):
        result, aims, values = _read(folder / RECORD)
    wanted, names = _wanted(options.limit, aims), result["designs"]
    row = _chosen(aims, values, np.arange(len(names)), wanted)
    problem = None if "sha256" in result else _problem(result, folder)
    if problem and not agree(remeasured(folder / names[row], problem)[0], values[row]):
        warnings.warn(
            f"the designs do not have the figures in {folder / RECORD}, so they are measured again",
            stacklevel=1,
        )
        found, is_met = zip(*(remeasured(folder / name, problem) for name in names), strict=True)
        values = np.array(found)
        row = _chosen(aims, values, np.flatnonzero(is_met), wanted)
    content = (folder / names[row]).read_bytes()
    if "sha256" in result:
        is_changed = digest(content) != result["sha256"].get(names[row])
    else:
        is_changed = problem is None and is_newer(folder / names[row], folder / RECORD)
    if is_changed:
        raise InputError(
            f"{folder / names[row]} has changed since {RECORD} was written, so its figures are "
            "unknown; `score` measures it, or solve again"
        )
    if options.out is not None:
        write_atomically(options.out, content)
    print(folder / names[row], *[f"is copied to {options.out}"] * (options.out is not None))
    for aim, value in zip(aims, values[row], strict=True):
        print(f"  {aim}: {value:.6g}")
    return True


def _problem(result: dict[str, Any], folder: Path) -> SynthesisProblem | None:
    """That of a result without digests; None if its spec names files that are elsewhere."""
    try:
        return problem_of(result["spec"], folder)
    except (InputError, KeyError, TypeError):
        return None


def _wanted(limits: list[tuple[int, float]], aims: list[Aim]) -> list[float | None]:
    wanted: list[float | None] = [None] * len(aims)
    for objective, limit in limits:
        if not 1 <= objective <= len(aims):
            known = "; ".join(f"{n} is {aim}" for n, aim in enumerate(aims, 1))
            raise InputError(f"there is no objective {objective}: {known}")
        if wanted[objective - 1] is not None:
            raise InputError(f"objective {objective} has two limits; give the worst that will do")
        wanted[objective - 1] = limit
    return wanted


def _chosen(
    aims: list[Aim], values: np.ndarray, rows: np.ndarray, wanted: list[float | None]
) -> int:
    costs = np.nan_to_num(values[rows] * signs(aims), nan=-1e150)
    return int(Front._known(None, aims, (rows, costs, values[rows])).pick(wanted))


def _read(path: Path) -> tuple[dict[str, Any], list[Aim], np.ndarray]:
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
        if not isinstance(result.get("sha256", {}), dict):
            raise ValueError
        return result, _aims(result, values.shape[1]), values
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
