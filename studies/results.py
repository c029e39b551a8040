"""The folder that a run leaves: its designs, `result.json` and figures."""

import json
import math
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from antenna_problems import Design, InputError, SynthesisProblem
from antenna_problems.designs.multiport import MultiportDesign
from antenna_problems.designs.multiport_report import operation, port_table
from antenna_problems.formats.table import write_columns
from antenna_problems.formats.writing import write_atomically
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
    return _verdicts(problem, design, [design.measure(o.measure) for o in problem.objectives])


def _verdicts(problem: SynthesisProblem, design: Design, objectives: list[float]) -> dict[str, Any]:
    values = [design.measure(rule.measure) for rule in problem.requirements]
    requirements = [
        {
            "measure": str(rule.measure),
            "max" if rule.sign > 0 else "min": rule.limit,
            "value": _if_finite(value),
            "met": rule.is_met(value),
        }
        for rule, value in zip(problem.requirements, values, strict=True)
    ]
    return {
        "objectives": [_if_finite(value) for value in objectives],
        "feasible": all(each["met"] for each in requirements),
        "requirements": requirements,
    }


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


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
    pairs = zip(run.designs, run.objectives.tolist(), strict=True)
    each = [_verdicts(problem, design, objectives) for design, objectives in pairs]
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
    from studies.convergence import plot_convergence
    from studies.fronts.plots import plot_front

    if problem.n_obj > 1:
        plot_front(aims_of(problem), run.objectives, run.costs, folder / "front.png")
    else:
        run.designs[0].plot(folder / "design.png")
    plot_convergence(problem, run, folder / "convergence.png")
