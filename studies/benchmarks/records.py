"""What `Auto` reaches on the large examples, beside the published and the best known figures.

Run it with `python -m studies.benchmarks.records`.
"""

import argparse

from antenna_problems import load_problem
from studies.benchmarks.timing import (
    SPECS,
    arrival,
    cell,
    last_cost,
    print_table,
    solved,
    tables_of,
)


def _row(name: str, seconds: float, seed: int) -> list[str]:
    path = SPECS / "large" / f"{name}.toml"
    reference, found = (
        tables_of(path)["reference"],
        solved(load_problem(path), "auto", seed, seconds),
    )
    published = reference.get("published")
    to_published = None if published is None else arrival(found.history, published)
    return [name, *map(cell, (published, last_cost(found), found.bound)), cell(to_published, 1)]


def main(names: list[str], seconds: float, seed: int) -> None:
    names = names or sorted(path.stem for path in (SPECS / "large").glob("*.toml"))
    headings = ["Example", "Published", f"Ours, {seconds:g} s", "Bound", "Seconds to the published"]
    print_table(headings, (_row(name, seconds, seed) for name in names))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="as in line-132; all by default")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
