"""Chapter 8: the laboratory models, their errors of manufacture, and six ways to space rings.

The measured patterns are only drawn in the thesis, so these are the computed ones alone.
"""

from pathlib import Path
from typing import Any

import numpy as np

from antenna_problems import HalfPowerBeamwidth, SideLobeLevel, SphericalArray
from studies.papers.parts.script import Row, write_rows

_SIX = np.array([[0, 56, 56, 56, 56, 56], [0, 36, 108, 180, 252, 324]])
#: The sphere's radius in metres, each element's α and β, and other keys.
_MODELS: dict[str, tuple[float, Any, Any, dict[str, Any]]] = {
    "two-on-69-cm": (0.69, [0, 18], [0, 90], {}),
    "two": (0.3, [0, 56], [0, 180], {}),
    "two-difference": (0.3, [0, 56], [0, 180], {"amplitudes": [1, -1]}),
    "three": (0.3, [0, 56, 56], [0, 108, 180], {}),
    "six": (0.3, _SIX[0], _SIX[1], {}),
    "patches-a": (0.3, [0, 15, 15], [0, 0, 72], {"element": "patch", "frequency_hz": 1.45e9}),
    "patches-b": (0.3, [0, 15, 30], [0, 0, 0], {"element": "patch", "frequency_hz": 1.45e9}),
}
#: Table 8.1, for α, β and the rotation. Its tilts are left out: elements here lie on the sphere.
_ERRORS_DEG = np.array([[0, 0, 1, 2, 0, 0], [0, -2.5, -1, 0, 2, -1], [0, 9, -13, 0, 13, -8]])
#: Table 8.3's rings, and table 8.7's beamwidths in xz and yz.
_RINGS: dict[str, Any] = {
    "uniform": ([15, 30, 45, 60, 75], 4.78, 4.44),
    "exponential": ([6.58, 13.98, 22.31, 31.66, 42.18], 7.22, 7.04),
    "cubic": ([6.55, 13.99, 22.51, 32.24, 43.35], 7.10, 6.90),
    "cosine": ([6.57, 15.73, 26.59, 38.10, 49.15], 8.53, 5.98),
    "logarithmic": ([6.55, 14.39, 24.11, 36.97, 55.99], 6.20, 6.18),
    "primes": ([6.94, 14.67, 22.66, 31.44, 40.74], 7.28, 7.14),
}


def _design(radius_m: float, alphas: Any, betas: Any, keys: dict[str, Any]) -> Any:
    keys = {"frequency_hz": 1.75e9, "layout": "free", "alpha_deg": alphas, "beta_deg": betas} | keys
    return SphericalArray(radius_m=radius_m, **keys).design()


def _figures(design: Any) -> Row:
    return {
        f"{measure.name}_{cut}": design.measure(measure)
        for cut in ("xz", "yz")
        for measure in (HalfPowerBeamwidth(cut=cut), SideLobeLevel(cut=cut))
    }


def laboratory(folder: Path, is_quick: bool) -> None:
    designs = {name: _design(*model) for name, model in _MODELS.items()}
    write_rows(folder / "models.csv", ({"model": n, **_figures(d)} for n, d in designs.items()))
    for name, design in list(designs.items())[: 1 if is_quick else None]:
        design.plot(folder / f"{name}.png", "cuts")


def tolerances(folder: Path, is_quick: bool) -> None:
    """The six apertures with each kind of error, and with all. Those of the radii are ours."""
    rows = []
    kinds = ("sphere 3 mm larger", "apertures 1 mm larger", "alpha", "beta", "rotation")
    for name in ("none", *kinds, "all"):
        has = np.array([name in (kind, "all") for kind in kinds])
        errors = has[2:, None] * _ERRORS_DEG
        keys = {"element_radius_m": 0.06 + 0.001 * has[1], "rotation_deg": errors[2]}
        alphas, betas = _SIX + errors[:2]
        rows.append({"error": name, **_figures(_design(0.3 + 0.003 * has[0], alphas, betas, keys))})
    write_rows(folder / "tolerances.csv", rows)


def ring_laws(folder: Path, is_quick: bool) -> None:
    """71 apertures. The thesis states a radius of 65.5 cm, but its spacings imply 105."""
    rows = []
    for name, (alphas, *widths) in _RINGS.items():
        keys: dict[str, Any] = {"divisions": 4, "cone_deg": 76, "ring_alpha_deg": [0, *alphas]}
        array = SphericalArray(radius_m=1.05, frequency_hz=1.75e9, layout="icosahedral", **keys)
        published = dict(zip(("published_width_xz", "published_width_yz"), widths, strict=True))
        rows.append({"rings": name, **published, **_figures(array.design())})
    write_rows(folder / "ring-laws.csv", rows)
