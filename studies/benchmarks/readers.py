"""Time and memory to load a 100 MB pattern in each format, beside `numpy.loadtxt` on its numbers.

Run it with `python -m studies.benchmarks.readers`. Each load has a fresh process. It needs Unix.
"""

import io
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from antenna_problems.io.patterns.far_field import FarField
from studies.benchmarks.timing import peak_mb

_BYTES, _ROUNDS = 100_000_000, 3


def _rows(forms: list[str], columns: list[np.ndarray]) -> str:
    text = io.StringIO()
    np.savetxt(text, np.column_stack([column.ravel() for column in columns]), forms)
    return text.getvalue()


def _grid(step: float) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    theta, phi = np.meshgrid(np.arange(0, 180.01, step), np.arange(0, 360.01, step))
    return theta, phi, list(np.random.default_rng(1).uniform(0.1, 9, (4, *theta.shape)))


def _frequencies(rows: str) -> list[float]:
    return [1e9 + 1e7 * index for index in range(round(_BYTES / len(rows)))]


def _hfss() -> tuple[str, str]:
    rows = _rows(["%.15e"] * 4, _grid(1)[2])
    blocks = [f"Frequency {f:e}\n{rows}" for f in _frequencies(rows)]
    return f"0 180 181\n0 360 361\nFrequencies {len(blocks)}\n{''.join(blocks)}", rows * len(blocks)


def _cst_source() -> tuple[str, str]:
    theta, phi, parts = _grid(1)
    rows = _rows(["%9.3f"] * 2 + ["%15.8e"] * 4, [phi, theta, *parts])
    powers = [f"0.4\n0.5\n0.5\n{f:e}\n\n" for f in _frequencies(rows)]
    head = "// CST Farfield Source File\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    block = (
        "// >> Total #phi samples, total #theta samples\n361 181\n// >> Phi, Theta, Re(E_Theta)\n"
    )
    return head + "".join(powers) + (block + rows) * len(powers), rows * len(powers)


def _cst_ascii() -> tuple[str, str]:
    theta, phi, (a, b, c, d) = _grid(0.3125)
    rows = _rows(["%8.3f", "%15.3f"] + ["%20.3e"] * 6, [theta, phi, a, a, b, c, d, a])
    names = "Abs(V)[V] Abs(Theta)[V] Phase(Theta)[deg.] Abs(Phi)[V] Phase(Phi)[deg.] Ax.Ratio[ ]"
    return f"Theta [deg.] Phi [deg.] {names}\n{'-' * 150}\n{rows}", rows


def _feko() -> tuple[str, str]:
    theta, phi, parts = _grid(1)
    rows = _rows(["%18.8E"] * 9, [theta, phi, *parts, *parts[:3]])
    head = (
        "#No. of Theta Samples: 181\n#No. of Phi Samples: 361\n# Theta Phi Re(Etheta) Im(Etheta) "
    )
    head += "Re(Ephi) Im(Ephi) Gain(Theta) Gain(Phi) Gain(Total)\n"
    blocks = [f"#Frequency: {f:E}\n{head}{rows}" for f in _frequencies(rows)]
    return "##File Type: Far field\n" + "".join(blocks), rows * len(blocks)


def _nec() -> tuple[str, str]:
    theta, phi, (a, b, c, d) = _grid(1)
    forms = ["%9.2f"] * 6 + ["%9.2f LINEAR", "%12.5E", "%9.2f", "%12.5E", "%9.2f"]
    rows = _rows(forms, [theta, phi, a, b, c, d, a, a, b, c, d])
    title = "- - - RADIATION PATTERNS - - -"
    blocks = [f"FREQUENCY= {f / 1e6:E} MHZ\n{title}\n{rows}" for f in _frequencies(rows)]
    return "".join(blocks), rows.replace("LINEAR", "      ") * len(blocks)


_FORMATS: dict[str, Callable[[], tuple[str, str]]] = {
    "HFSS .ffd": _hfss,
    "CST .ffs": _cst_source,
    "CST ASCII": _cst_ascii,
    "FEKO .ffe": _feko,
    "NEC2 listing": _nec,
}


def _write(name: str, paths: list[Path]) -> None:
    for path, text in zip(paths, _FORMATS[name](), strict=True):
        path.write_text(text, newline="\r\n")  # as on Windows, which is the slower to read


def _load(path: Path, is_bare: bool) -> tuple[float, float]:
    """Seconds of processor time, and the process's peak memory in MB."""
    began = time.process_time()
    np.loadtxt(path) if is_bare else FarField.from_file(path)
    return time.process_time() - began, peak_mb()


def main() -> None:
    print("| Format | MB | Seconds | Over `loadtxt` | Peak MB |\n|---" + "|--:" * 4 + "|")
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        paths = [Path(folder, "pattern"), Path(folder, "numbers")]
        for name in _FORMATS:
            pool.apply(_write, (name, paths))
            runs = [[pool.apply(_load, (p, p == paths[1])) for p in paths] for _ in range(_ROUNDS)]
            (seconds, peak), (bare, _) = np.median(runs, axis=0)
            size = paths[0].stat().st_size / 1e6
            cells = f"{size:.0f} | {seconds:.1f} | {seconds / bare:.1f} | {peak:.0f}"
            print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
