"""Properties that are worked out once, without holding up other threads."""

import functools
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """Without the lock that Python 3.11 shares among all the objects of a class.

        It lets one thread at a time find lobes, and hangs a process forked while it is held.
        """

        def __init__(self, function: object) -> None:
            super().__init__(function)
            self.lock = nullcontext()
