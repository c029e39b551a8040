"""What is reported of a problem: its parts, and which column of X, F or G each one is."""

from typing import TYPE_CHECKING

from antenna_problems.results.report import Page, Table, counted

if TYPE_CHECKING:
    from antenna_problems.problem import SynthesisProblem

_MOST_REQUIREMENTS = 24


def headline(problem: "SynthesisProblem") -> str:
    sizes = {
        "variable": problem.n_var,
        "objective": problem.n_obj,
        "requirement": problem.n_ieq_constr,
    }
    return ", ".join(counted(size, noun) for noun, size in sizes.items())


def summary(problem: "SynthesisProblem") -> Page:
    rows = [("part", "in pymoo", "what"), ("array", "", repr(problem.array))]
    rows += [("vary", f"X[{s.start}:{s.stop}]", repr(v)) for v, s in problem._coding.parts]
    for column, goal in enumerate(problem.objectives):
        enough = "" if goal.enough is None else f", as far as {goal.enough:g}"
        aim, sign = ("minimize", "") if goal.sign > 0 else ("maximize", "-")
        rows.append((aim, f"{sign}F[{column}]", f"{goal.measure}{enough}"))
    shown = problem.requirements[:_MOST_REQUIREMENTS]
    rows += [("require", f"G[{column}]", str(rule)) for column, rule in enumerate(shown)]
    if more := problem.n_ieq_constr - len(shown):
        rows.append(("require", f"G[{len(shown)}:]", f"and {more} more"))
    return [Table(rows, "<<<")]
