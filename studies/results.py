"""The folder that a run leaves: its designs, `result.json` and figures."""

import json
import math
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from antenna_problems import Design, InputError, Measure, SynthesisProblem
from antenna_problems.designs.multiport import MultiportDesign
from antenna_problems.designs.multiport_report import operation, port_table
from antenna_problems.formats.files import write_atomically
from antenna_problems.formats.table import write_columns
from studies.goals import aims_of
from studies.versions import versions

if TYPE_CHECKING:
    from studies.run import Run

FORMAT = 1
_OURS = re.compile(r"design\.(csv|png)|front\.png|front/design-\d+\.csv")


def check_folder(folder: Path) -> None:
    """Fail now, rather than after the search, if results cannot be kept there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold results ({error.strerror}); choose another --out"
        ) from None


def verdicts(problem: SynthesisProblem, design: Design) -> dict[str, Any]:
    """A design's objectives and requirements, in their measures' own units and signs."""

    def value(measure: Measure) -> float | None:
        found = design.measure(measure)
        return found if math.isfinite(found) else None

    return {
        "objectives": [value(objective.measure) for objective in problem.objectives],
        "feasible": design.feasible,
        "requirements": [
            {
                "measure": str(rule.measure),
                "max" if rule.sign > 0 else "min": rule.limit,
                "value": value(rule.measure),
                "met": rule.is_met(design.measure(rule.measure)),
            }
            for rule in problem.requirements
        ],
    }


def write_results(
    folder: Path, problem: SynthesisProblem, run: "Run", settings: dict[str, Any]
) -> None:
    """Write the designs, then their record; and last, drop those of an earlier run."""
    is_front = problem.n_obj > 1
    names = (
        [f"front/design-{n:03}.csv" for n in range(1, len(run.designs) + 1)]
        if is_front
        else ["design.csv"]
    )
    has_ports = isinstance(run.designs[0], MultiportDesign) and not is_front
    for name, design in zip(names, run.designs, strict=True):
        (folder / name).parent.mkdir(exist_ok=True)
        design.to_csv(folder / name)
    _write_ports(folder / "ports.csv", run.designs[0] if has_ports else None)
    each = [verdicts(problem, design) for design in run.designs]
    record = {
        "format": FORMAT,
        **{key: [found[key] for found in each] if is_front else each[0][key] for key in each[0]},
        "feasible": all(found["feasible"] for found in each),
        "measures": [aim._asdict() for aim in aims_of(problem)],
        "bound": run.bound,
        **(operation(run.designs[0]) if has_ports else {}),
        "designs": names,
        "evaluations": run.history[-1].evaluations,
        "seconds": run.history[-1].seconds,
        **settings,
        "versions": versions(problem, settings["solver"]),
    }
    write_atomically(folder / "result.json", json.dumps(record, indent=2, allow_nan=False) + "\n")
    for path in [*folder.glob("*.*"), *folder.glob("front/*.csv")]:
        name = path.relative_to(folder).as_posix()
        if _OURS.fullmatch(name) and name not in names:
            path.unlink()


def _write_ports(path: Path, design: MultiportDesign | None) -> None:
    if design is not None:
        write_columns(path, port_table(design))
    elif path.is_file() and path.read_bytes().startswith(b"port,current_a,current_deg,"):
        path.unlink()  # an earlier run's


def write_figures(folder: Path, problem: SynthesisProblem, run: "Run") -> None:
    from studies.fronts.plots import plot_front
    from studies.plots import plot_convergence

    if problem.n_obj > 1:
        values = [[design.measure(o.measure) for o in problem.objectives] for design in run.designs]
        plot_front(aims_of(problem), np.array(values), run.costs, folder / "front.png")
    else:
        run.designs[0].plot(folder / "design.png")
    plot_convergence(problem, run, folder / "convergence.png")
