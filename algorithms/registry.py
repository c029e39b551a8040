"""Solvers by name."""

from collections.abc import Callable, Mapping
from functools import partial

from pymoo.core.algorithm import Algorithm

from algorithms.adapters import pygmo_catalogue, pymoo_catalogue
from algorithms.auto.auto import Auto
from algorithms.core.options import remedy
from algorithms.methods.cat_swarm import CatSwarm
from algorithms.methods.de_gradient import DEGradient
from algorithms.methods.multistart import Multistart
from algorithms.methods.particle_swarm import ParticleSwarm
from algorithms.methods.pattern_search import PatternSearch
from algorithms.methods.penalty_gradient import PenaltyGradient
from algorithms.methods.perturbation_gps import PerturbationGPS
from algorithms.methods.scatter_search import ScatterSearch
from algorithms.methods.taco import TACO
from algorithms.methods.two_go import TwoGO

SOLVERS: dict[str, tuple[Callable[..., Algorithm], str]] = {
    "auto": (Auto, "picks its methods from the problem's structure (the default)"),
    "2go": (TwoGO, "Rosić's two global searches, with the linear cost"),
    "2go-weighted": (partial(TwoGO, cost="weighted"), "2GO with the weighted cost in dB"),
    "2go+": (
        partial(TwoGO, keep_angles=True, radius=0.2, k_max=2, restart=True),
        "2GO that lowers all lobes together, and restarts",
    ),
    "multistart": (Multistart, "SLSQP from uniform starts"),
    "scatter-search": (ScatterSearch, "scatter search, improved by SLSQP"),
    "cat-swarm": (CatSwarm, "cat swarm optimisation"),
    "cat-swarm+": (
        partial(CatSwarm, adaptive=True, restart=True),
        "cat swarm whose steps follow the swarm's shape, and restarts",
    ),
    "taco": (TACO, "Karaboğa's touring ant colony, in the modified form that the paper uses"),
    "taco-basic": (partial(TACO, disturbance=0), "touring ant colony, unmodified"),
    "taco+": (
        partial(TACO, zoom=True, bits=8, restart=True),
        "TACO in a window that closes in on the best ants, and restarts",
    ),
    "gps": (PatternSearch, "Tokan's generalised pattern search"),
    "ga-gps": (partial(PatternSearch, seeding="ga"), "pattern search from the best of a short GA"),
    "gps+": (
        partial(PatternSearch, basis="learned", restart=True),
        "pattern search whose basis turns and stretches, and restarts",
    ),
    "perturbation-gps": (PerturbationGPS, "Tokan's pattern search that changes few variables"),
    "perturbation-gps+": (
        partial(PerturbationGPS, exchange=True),
        "perturbation-GPS that also exchanges which variables change",
    ),
    "penalty-gradient": (PenaltyGradient, "Tyunin's penalty gradient ascent, under multistart"),
    "particle-swarm": (ParticleSwarm, "Mandrić's particle swarm, with a falling inertia"),
    "de-gradient": (DEGradient, "Tyunin's differential evolution, with gradient ascent"),
    **{
        f"pymoo:{name}": (partial(pymoo_catalogue.named, name), description)
        for name, (_, _, description) in pymoo_catalogue.CATALOGUE.items()
    },
    **{
        f"pygmo:{name}": (partial(pygmo_catalogue.named, name), entry.description)
        for name, entry in pygmo_catalogue.CATALOGUE.items()
    },
}


def _key(name: str) -> str:
    """Letter case, hyphens, underscores and spaces make no difference."""
    return "".join(letter for letter in str(name).lower() if letter not in "-_ \t")


_NAMES = {_key(name): name for name in SOLVERS}


def solver(name: str, options: Mapping[str, object] | None = None) -> Algorithm:
    """A fresh pymoo Algorithm that runs on any pymoo Problem. `antenna-synth solvers` lists them.

    A plain name is a method as published, and `+` marks our improvement of it. Stock solvers are
    `pymoo:…` and `pygmo:…`; without pygmo, the latter raise an ImportError that says how to get it.
    `options` are arguments of the solver's class; pygmo's also take `pop_size`.

    >>> type(solver("2go+")).__name__, solver("cat-swarm", {"pop_size": 50}).pop_size
    ('TwoGO', 50)
    """
    make, options = SOLVERS[full_name(name)][0], dict(options or {})
    return make(options) if ":" in name else make(**options)


def full_name(name: str) -> str:
    """A solver's name as it is listed, however it was typed."""
    if (key := _key(name)) in _NAMES:
        return _NAMES[key]
    if stock := [_NAMES[known] for known in _NAMES if known.partition(":")[2] == key != ""]:
        advice = f"did you mean {' or '.join(map(repr, stock))}?"
    else:
        advice = remedy(name, SOLVERS, "`antenna-synth solvers` lists them")
    raise ValueError(f"unknown solver {name!r}; {advice}")
