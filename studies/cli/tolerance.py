"""`antenna-synth tolerance`."""

import argparse
import json

from antenna_problems import InputError, Tolerances, load_problem
from studies.cli.design_file import hertz, read_design

_ERRORS = ("amplitude_db", "phase_deg", "position")


def tolerance(options: argparse.Namespace) -> bool:
    problem = None if options.spec is None else load_problem(options.spec)
    design = read_design(options.design, problem, hertz(options.frequency), options.unit)
    own = problem.tolerances._declaration() if problem and problem.tolerances else {}
    given = {name: getattr(options, name) for name in (*_ERRORS, "seed")}
    given = {name: value for name, value in given.items() if value is not None}
    if "position" in given:
        own.pop("position_m", None)
    if not (own or given.keys() & _ERRORS):
        raise InputError(
            "there are no errors to draw; give --amplitude-db, --phase-deg or --position, "
            "or a spec with [tolerances]"
        )
    analysis = design.tolerance_analysis(Tolerances(**own | given), options.draws)
    if options.out:
        analysis.plot(options.out)
    if options.json:
        print(json.dumps(analysis._figures(), indent=2, allow_nan=False))
    else:
        print(analysis, f"Wrote {options.out}", sep="\n")
    return True
