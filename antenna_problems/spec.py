"""Spec files: an array, what may vary, and measures, in TOML."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import checks
from antenna_problems.arrays.linear import ELEMENTS, LinearArray
from antenna_problems.arrays.tapers import chebyshev_taper, taylor_taper
from antenna_problems.checks import InputError, located
from antenna_problems.formats.toml_tables import arguments, call, keyed, read_toml, split_off
from antenna_problems.measures import beam, feed, levels, lobes, masks
from antenna_problems.measures.goals import Requirement
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.weighted import WeightedSum
from antenna_problems.problem import SynthesisProblem
from antenna_problems.variables.amplitudes import Amplitudes
from antenna_problems.variables.phases import Phases
from antenna_problems.variables.positions import Positions
from antenna_problems.variables.shifts import Shifts
from antenna_problems.variables.switches import Switches
from antenna_problems.variables.variable import Variable

MAX_GOALS = 200
_SECTIONS = ("array", "vary", "minimize", "maximize", "require", "reference")
_ARRAYS = {"linear": LinearArray}
_TAPERS: dict[str, Callable[..., np.ndarray]] = {
    "uniform": lambda elements: np.ones(elements),
    "chebyshev": chebyshev_taper,
    "taylor": taylor_taper,
}
_VARIABLES: dict[str, type[Variable]] = {
    "amplitudes": Amplitudes,
    "phases": Phases,
    "positions": Positions,
    "shifts": Shifts,
    "switches": Switches,
}
_MEASURES: dict[str, type[Measure]] = {
    "side_lobe_level": lobes.SideLobeLevel,
    "mean_side_lobe_level": lobes.MeanSideLobeLevel,
    "peak_level": levels.PeakLevel,
    "mean_level": levels.MeanLevel,
    "ripple": levels.Ripple,
    "level": levels.Level,
    "upper_mask": masks.UpperMask,
    "lower_mask": masks.LowerMask,
    "directivity": beam.Directivity,
    "half_power_beamwidth": beam.HalfPowerBeamwidth,
    "first_null_beamwidth": beam.FirstNullBeamwidth,
    "scan_loss": beam.ScanLoss,
    "taper_efficiency": feed.TaperEfficiency,
    "dynamic_range_ratio": feed.DynamicRangeRatio,
    "moved_elements": feed.MovedElements,
    "active_elements": feed.ActiveElements,
    "weighted_sum": WeightedSum,
}


def load_problem(path: str | PathLike[str]) -> SynthesisProblem:
    """Read a spec file. A fault in it raises `InputError`, with the file, the table and the key.

    >>> from importlib.resources import files
    >>> problem = load_problem(files("studies.specs") / "null-32.toml")
    >>> problem.n_obj, problem.n_ieq_constr
    (1, 2)
    """
    return read_spec(path)[0]


def read_spec(path: str | PathLike[str]) -> tuple[SynthesisProblem, dict[str, Any]]:
    """The problem, and its tables with masks from files written in and without `[reference]`."""
    with located(path):
        tables = keyed(read_toml(path), _SECTIONS, "section")
        tables.pop("reference", None)
        if "array" not in tables:
            raise InputError("[array] is missing; it needs at least `elements`")
        with located("[array]"):
            array = _array(tables["array"])
        with located("[vary]"):
            vary = keyed(tables.get("vary", {}), _VARIABLES, "variable")
            variables = [
                _variable(name, table) for name, table in vary.items() if table is not False
            ]
        goals: dict[str, list[Any]] = {"minimize": [], "maximize": [], "require": []}
        for section, found in goals.items():
            for index, table in enumerate(_entries(section, tables.get(section, [])), 1):
                with located(f"[[{section}]] number {index}"):
                    read = _requirements if section == "require" else _objectives
                    found += read(table, Path(path).parent)
        return SynthesisProblem(array, variables, **goals), tables


def _entries(name: str, given: Any) -> list[Any]:
    entries = [given] if isinstance(given, dict) else given  # [minimize] for [[minimize]]
    return checks.listed(name, entries, MAX_GOALS) if entries != [] else []


def _kind(table: Any, kinds: dict[str, Any], default: str | None = None) -> tuple[Any, dict]:
    """A bare name, or a table with a `kind`: its constructor, and the rest of the table."""
    if not isinstance(table, dict):
        table = {"kind": table}
    elif default and not any(key.strip().lower() == "kind" for key in table):
        table = {"kind": default, **table}
    name, rest = split_off(table, "kind", kinds)
    return kinds[name], rest


def _array(table: Any) -> LinearArray:
    if not isinstance(table, dict):
        raise InputError(f"expected a table of keys and values, not {checks.shown(table)}")
    make, rest = _kind(table, _ARRAYS, "linear")
    given = arguments(make, rest, ["taper", "kind"])
    if isinstance(given.get("element"), dict):
        with located("element"):
            element, options = _kind(given["element"], ELEMENTS)
            given["element"] = call(element, arguments(element, options))
    if "taper" in given:
        if "amplitudes" in given:
            raise InputError("give a taper or a list of amplitudes, not both")
        with located("taper"):
            taper, options = _kind(given.pop("taper"), _TAPERS)
            options = arguments(taper, options)
        count = call(make, given).elements
        with located("taper"):
            given["amplitudes"] = call(taper, {**options, "elements": count})
    return call(make, given)


def _variable(name: str, table: Any) -> Variable:
    with located(name):
        return call(_VARIABLES[name], arguments(_VARIABLES[name], {} if table is True else table))


def _measure(table: Any, folder: Path, also: list[str]) -> tuple[Measure, dict[str, Any]]:
    """A measure, and the values of those keys in `also` that its table has."""
    name, rest = split_off(table, "measure", _MEASURES)
    make = _MEASURES[name]
    with located(name):
        is_mask = issubclass(make, masks.Mask)
        given = arguments(make, rest, [*also, "scan", *["file"] * is_mask])
        extras = {key: given.pop(key) for key in (*also, "scan") if key in given}
        if "file" in given:
            assert issubclass(make, masks.Mask)
            if "points" in given or not isinstance(given["file"], str):
                raise InputError('give either points or a file, such as file = "mask.csv"')
            given["points"] = make.from_csv(folder / given.pop("file")).points
            del table[next(key for key in table if key.strip().lower() == "file")]
            table["points"] = given["points"]
        if make is WeightedSum and "terms" in given:
            if "weight" in also:
                raise InputError("a sum cannot be a term of another; list its terms there")
            terms = enumerate(checks.listed("terms", given["terms"], MAX_GOALS), 1)
            given["terms"] = [_term(index, term, folder) for index, term in terms]
        measure = call(make, given)
        if "scan" in extras:
            measure = measure.over_scan(*checks.interval("scan", extras.pop("scan")))
        if "enough" in extras:
            measure = measure.enough(extras.pop("enough"))
        return measure, {key: checks.number(key, value) for key, value in extras.items()}


def _term(index: int, table: Any, folder: Path) -> tuple[float, Measure]:
    with located(f"term {index}"):
        measure, extras = _measure(table, folder, ["weight", "enough"])
        return extras.get("weight", 1.0), measure


def _objectives(table: Any, folder: Path) -> list[Measure]:
    return [_measure(table, folder, ["enough"])[0]]


def _requirements(table: Any, folder: Path) -> list[Requirement]:
    measure, limits = _measure(table, folder, ["min", "max"])
    if not limits and measure.name in ("upper_mask", "lower_mask"):
        limits = {"max": 0.0}
    if not limits:
        raise InputError(f"{measure.name} needs a limit: min, max or both")
    if limits.get("min", -np.inf) > limits.get("max", np.inf):
        raise InputError(
            f"{measure.name}: min ({limits['min']:g}) is above max ({limits['max']:g})"
        )
    return [measure <= limit if key == "max" else measure >= limit for key, limit in limits.items()]
