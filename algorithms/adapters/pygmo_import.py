"""pygmo, which is imported only when it is used, since not every platform has it."""

from importlib import import_module
from typing import Any


def pygmo() -> Any:
    try:
        return import_module("pygmo")
    except ImportError as error:
        raise ImportError(
            f"this needs pygmo, which cannot be imported ({error}); install it with "
            "`pip install pygmo` on Linux, or `conda install -c conda-forge pygmo` elsewhere"
        ) from None
