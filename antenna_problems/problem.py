"""The pymoo Problem that joins an array, what may vary, and measures."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import combinations, pairwise
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.core.variable import Binary, Integer, Real

from antenna_problems.arrays.linear import LinearArray
from antenna_problems.arrays.multiport import MultiportArray
from antenna_problems.arrays.spatial import SpatialArray
from antenna_problems.arrays.spherical import SphericalArray
from antenna_problems.checks import InputError, flag, is_list, shown
from antenna_problems.declared import Declared
from antenna_problems.families.family import Family
from antenna_problems.families.linear import LinearFamily
from antenna_problems.families.multiport import MultiportFamily
from antenna_problems.families.spatial import SpatialFamily
from antenna_problems.families.spherical import SphericalFamily
from antenna_problems.hardware.tolerances import Tolerances
from antenna_problems.kernels.runtime import share
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.measure import Measure
from antenna_problems.measures.percentile import Percentile
from antenna_problems.measures.scan import WorstOverScan
from antenna_problems.measures.wrapper import Enough
from antenna_problems.reductions.offers import Offers
from antenna_problems.reductions.subclasses import is_overridden, trusted_structure
from antenna_problems.results import problem_report
from antenna_problems.results.design import Design
from antenna_problems.results.printing import Printed
from antenna_problems.results.report import Page
from antenna_problems.variables.parametrisation import Parametrisation
from antenna_problems.variables.variable import Context, Variable

_FAMILIES: dict[type, type[Family]] = {
    LinearArray: LinearFamily,
    SphericalArray: SphericalFamily,
    SpatialArray: SpatialFamily,
    MultiportArray: MultiportFamily,
}


class SynthesisProblem(Printed, Declared, Problem):
    """An array synthesis task, as a pymoo Problem that evaluates whole populations.

    Args:
        array: any kind, such as a `LinearArray` or a `SphericalArray`, with its look direction.
        vary: what may change, such as `[Amplitudes(), Positions(0.5, 12)]`.
        minimize: measures to make small.
        require: limits, such as `[SideLobeLevel() <= -25]`.
        maximize: measures to make large.
        pointing_rule: whether a pencil beam must peak within 0.1 dB of the look direction, and a
            shaped beam reach half power in its region.
        superdirectivity_rule: whether weights must lose under 1 dB of gain to errors of 0.1 dB and
            1°. A limit of your own on `TaperEfficiency` or on a percentile replaces it.

    F has a column per objective, minimised ones first, in the measure's own unit and negated
    when maximised. With no objective, the first requirement's measure serves as one. G has a
    column per requirement, rescaled; a limit on every port is a requirement for each. Implied
    requirements follow yours, where the variables could break them: room between the elements,
    and the two rules.

    >>> from antenna_problems import Amplitudes, Directivity, LinearArray, SideLobeLevel
    >>> problem = SynthesisProblem(
    ...     LinearArray(8, symmetry="even"),
    ...     vary=[Amplitudes()],
    ...     minimize=[SideLobeLevel()],
    ...     require=[Directivity() >= 8],
    ... )
    >>> F, G = problem.evaluate(np.array([[1, 1, 1, 1], [1, 0.8, 0.5, 0.2]]))
    >>> F.round(1).tolist(), (G <= 0).tolist()
    ([[-12.8], [-30.0]], [[True], [True]])
    """

    #: Those of the spec's `[tolerances]`, for a problem that came from one.
    tolerances: Tolerances | None = None

    def __init__(
        self,
        array: LinearArray | SpatialArray | MultiportArray,
        vary: Iterable[Variable] | Variable = (),
        minimize: Iterable[Measure] | Measure = (),
        require: Iterable[Requirement] | Requirement = (),
        maximize: Iterable[Measure] | Measure = (),
        *,
        pointing_rule: bool = True,
        superdirectivity_rule: bool = True,
    ) -> None:
        family = next((f for kind, f in _FAMILIES.items() if isinstance(array, kind)), None)
        if family is None:
            raise InputError(f"array must be an array such as LinearArray(16), not {shown(array)}")
        variables = _all("vary", vary, Variable, "Amplitudes()")
        kinds = [type(variable) for variable in variables]
        if repeated := [kind for kind in kinds if kinds.count(kind) > 1]:
            raise InputError(f"vary has {repeated[0].__name__} more than once")
        rules = _all("require", require, Requirement, "SideLobeLevel() <= -20")
        objectives = _objectives("minimize", minimize, 1) + _objectives("maximize", maximize, -1)
        if not objectives and variables and not rules:
            raise InputError("there is nothing to aim for; give minimize, maximize or require")
        for part in [*variables, *(goal.measure for goal in objectives + rules)]:
            part._check_array(array)
        for variable in filter(is_overridden, variables):
            if variable._for(array) is not variable:
                raise InputError(
                    f"{type(variable).__name__} changes a variable that a {array._kind} array "
                    "replaces with its own; subclass Variable instead"
                )
        variables = [variable._for(array) for variable in variables]
        for first, second in combinations(variables, 2):
            if both := [part for part in first._sets if part in second._sets]:
                raise InputError(
                    f"{first._name} and {second._name} both set the {both[0]}; vary one"
                )

        self.array: Any = array
        self.pointing_rule = flag("pointing_rule", pointing_rule)
        self.superdirectivity_rule = flag("superdirectivity_rule", superdirectivity_rule)
        self._family: Any = family(self)
        aims = objectives or [self._family.default_objective(rules)]
        self.objectives = tuple(replace(aim, measure=aim.measure._in_search(None)) for aim in aims)
        context = Context(array, variables, self.objectives, self._spread(rules))
        self._coding = Parametrisation(context, self._family.nominal(context))
        self._rules = [
            replace(rule, measure=rule.measure._in_search(len(self._coding.lower)))
            for rule in (*rules, *self._family.implied())
        ]
        if not objectives:  # the requirement's very measure, so that a report takes it once
            self.objectives = (self._family.default_objective(self._rules[: len(rules)]),)
        self.requirements = self._spread(self._rules)
        self._goals: list[Objective | Requirement] = [*self.objectives, *self.requirements]
        self._family.check()
        lower, upper = self._coding.lower, self._coding.upper
        super().__init__(
            n_var=len(lower),
            n_obj=len(self.objectives),
            n_ieq_constr=len(self.requirements),
            xl=lower.copy(),
            # PSO fails on equal bounds, and decoding clips away the difference.
            xu=np.where(upper > lower, upper, upper + 1e-9 * np.maximum(np.abs(upper), 1)),
            vtype=float,
        )

    def __setattr__(self, name: str, value: object) -> None:
        """A bound may be narrowed with one number for all coordinates."""
        is_bound = name in ("xl", "xu") and value is not None
        super().__setattr__(name, np.full(self.n_var, value, float) if is_bound else value)

    def design(self, x: ArrayLike | dict[str, Any] | Result) -> Any:
        """The `Design` that one vector stands for, or that a pymoo result holds."""
        x = x.X if isinstance(x, Result) else x
        if x is None:
            raise InputError(
                "there is no design: pymoo returns X = None when none met the requirements; "
                "pass return_least_infeasible=True to minimize to get the nearest"
            )
        batch = self._batch(x)
        if len(batch) != 1:
            raise InputError(
                f"design takes one vector, not {len(batch)}; call it on each row, or choose "
                "from studies.Front(problem, result)"
            )
        pattern = self._family.finished(self._pattern(batch))
        return self._family.design(pattern, self.objectives, self.requirements)

    def encode(self, design: Design) -> np.ndarray:
        """The vector of a design, to start a solver from. What cannot vary is left as declared."""
        if not isinstance(design, self._family.design):
            raise InputError(f"{shown(design)} is no design of a {self.array._kind} array")
        return self._coding.encode(self._family.searched(self._family.excitations(design)))

    @property
    def vars(self) -> dict[str, Any]:
        """The coordinates by name and type, for pymoo's mixed-variable solvers."""
        found = {}
        for variable, span in self._coding.parts:
            rows = zip(self.xl[span], self.xu[span], self._coding.whole[span], strict=True)
            for index, (low, high, is_whole) in enumerate(rows):
                ends = (ceil(low), floor(high)) if is_whole else (low, high)
                kind = Integer(bounds=ends) if is_whole else Real(bounds=ends)
                is_binary = is_whole and ends == (0, 1)
                found[f"{variable._name}_{index}"] = Binary() if is_binary else kind
        return found

    @cached_property
    def forms(self) -> Offers:
        """What solvers may use beyond F and G; see `algorithms.forms`."""
        return trusted_structure(self)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        batch = self._batch(x)
        costs = out["F"] = np.empty((len(batch), self.n_obj))
        violations = np.empty((len(batch), self.n_ieq_constr))

        def fill(rows: slice) -> None:
            pattern = self._pattern(batch[rows])
            for column, objective in enumerate(self.objectives):
                costs[rows, column] = objective._cost(objective.measure._checked(pattern))
            column = 0
            for rule in self._rules:
                found = rule._violations(pattern)
                violations[rows, column : column + found.shape[1]] = found
                column += found.shape[1]

        # The blocks do not depend on the threads, so neither do the results.
        count = -(-len(batch) // self._family.batch)
        ends = [len(batch) * part // max(count, 1) for part in range(count + 1)]
        blocks = [slice(*pair) for pair in pairwise(ends)]
        if count > 1 and self._family.is_thread_safe:
            share(fill, blocks)
        else:
            for rows in blocks:
                fill(rows)
        if self.requirements:
            out["G"] = violations

    def do(self, X: Any, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        # pymoo counts a lone vector's entries as designs unless it is a float array.
        return super().do(self._batch(X), return_values_of, *args, **kwargs)

    def _batch(self, x: Any) -> np.ndarray:
        if not (isinstance(x, np.ndarray) and x.dtype != object):
            rows = [x] if isinstance(x, dict) else list(x)
            names = list(self.vars) if any(isinstance(row, dict) for row in rows) else []
            x = [[row[name] for name in names] if isinstance(row, dict) else row for row in rows]
        batch = np.atleast_2d(np.asarray(x, float))
        if batch.ndim != 2 or batch.shape[1] != self.n_var:
            raise InputError(f"a vector has {self.n_var} coordinates, not {batch.shape[-1]}")
        return batch

    def _pattern(self, batch: np.ndarray) -> Any:
        if not np.isfinite(batch).all():
            raise InputError("a vector has a coordinate that is NaN or infinite")
        return self.array._pattern(self._coding.decode(self._coding.snap(batch)))

    def _spread(self, rules: list[Requirement]) -> tuple[Requirement, ...]:
        return tuple(each for rule in rules for each in rule._spread(self.array))

    @cached_property
    def _has_own_verdict(self) -> bool:
        """Whether a finished design may have other figures than F and G say."""
        layers = [layer for goal in self._goals for layer in goal.measure._layers()]
        is_partial = getattr(getattr(self.array, "element", None), "_is_partial", False)
        return is_partial or any(
            isinstance(layer, Percentile)
            or (isinstance(layer, WorstOverScan) and layer._skips_settings(self._family.sample))
            for layer in layers
        )

    def _can_make(self, design: Design) -> bool:
        """Whether the variables reach a design, to the precision of a printed table."""
        return self._family.are_alike(design, self.design(self.encode(design)))

    def _design_to_print(self, x: Any) -> Design:
        """What a solver's result prints."""
        return self.design(x)

    def _page(self) -> Page:
        return problem_report.summary(self)

    def _one_line(self) -> str:
        return f"<{type(self).__name__}: {problem_report.headline(self)}>"


def _all(name: str, given: Any, kind: Any, example: str) -> list[Any]:
    items = list(given) if is_list(given) else [given]
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} takes a list such as [{example}], not {shown(item)}")
    return items


def _objectives(name: str, given: Any, sign: int) -> list[Objective]:
    return [
        Objective(item.measure._worst(sign), item.value, sign)
        if isinstance(item, Enough)
        else Objective(item._worst(sign), None, sign)
        for item in _all(name, given, Measure, "SideLobeLevel()")
    ]
