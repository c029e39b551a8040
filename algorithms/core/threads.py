"""The thread pools of BLAS and OpenMP."""

from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def thread_pools() -> ThreadpoolController:
    """Found once, since that takes a while."""
    return ThreadpoolController()
