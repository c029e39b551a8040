"""Vanja Mandrić, "Optimizacija dijagrama zračenja antenskih nizova na sfernoj podlozi".

Arrays on a sphere: chapter 5's sweeps, the swarms of chapters 6 and 7, and chapter 8's models.
"""

from studies.papers.parts import sphere_models, sphere_sweeps
from studies.papers.parts.script import Part, Race, main
from studies.papers.parts.sphere_swarms import searches, with_tapers

SEARCHES = searches()
PARTS: dict[str, Part] = {
    "sweeps": sphere_sweeps.study,
    "swarms": Race(
        {name: search.problem for name, search in SEARCHES.items()},
        ["particle-swarm"],
        {name: search.published for name, search in SEARCHES.items() if search.published},
        lambda runs: with_tapers(runs, SEARCHES),
        # The thesis's 30 particles for 300 iterations. The time limits `Auto`.
        {"evals": 9000, "seconds": 100},
    ),
    "models": sphere_models.laboratory,
    "tolerances": sphere_models.tolerances,
    "ring-laws": sphere_models.ring_laws,
}

if __name__ == "__main__":
    main("mandric", PARTS, __doc__)
