"""Compiled code on disk: shared by processes, damaged, or with nowhere to go."""

import multiprocessing
import shutil
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from algorithms.compiled import _warn_once, compiled
from antenna_problems.kernels import runtime
from antenna_problems.kernels.runtime import kernel

both = pytest.mark.parametrize("compiler", [kernel, compiled])


@pytest.fixture
def tiny(write, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    source = "def double(x):\n    return 2 * x\ndef triple(x):\n    return 3 * x\n"
    monkeypatch.syspath_prepend(write(source, "tiny.py").parent)
    monkeypatch.delitem(sys.modules, "tiny", raising=False)
    return __import__("tiny")


def run(compiler, function, x):
    """As a new process would: the result, and whether its code came from disk."""
    fresh = compiler(function)
    return fresh(x), bool(fresh.stats.cache_hits)


@both
@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_two_processes_compile_at_once(compiler, tiny):
    """Each waits for the other just before it writes, so both have seen an empty cache."""
    context = multiprocessing.get_context("fork")
    together, write = context.Barrier(2, timeout=60), IndexDataCacheFile._open_for_write

    def race(x):
        IndexDataCacheFile._open_for_write = lambda *given: (together.wait(), write(*given))[1]
        assert run(compiler, tiny.double, x) == (2 * x, False)

    racers = [context.Process(target=race, args=[x]) for x in (3, 0.25)]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join()
    assert [racer.exitcode for racer in racers] == [0, 0]
    found = [run(compiler, tiny.double, x) for x in (3, 0.25)]
    assert repr(found) == "[(6, True), (0.5, True)]"


@both
def test_a_damaged_file_is_replaced(compiler, tiny, tmp_path):
    assert run(compiler, tiny.double, 3) == (6, False)
    (file,) = tmp_path.glob("__pycache__/*.nb?")
    whole = file.read_bytes()
    for damaged in (b"", whole[:1000], whole[:500] + b"\xff" * 64 + whole[564:]):
        file.write_bytes(damaged)
        assert [run(compiler, tiny.double, 3) for _ in range(2)] == [(6, False), (6, True)]


def test_a_change_to_any_kernels_source_compiles_anew(tiny, monkeypatch):
    run(kernel, tiny.double, 3)
    monkeypatch.setattr(runtime, "_SOURCES", "another")
    assert run(kernel, tiny.double, 3) == (6, False)


@both
def test_a_full_disk_stops_nothing(compiler, tiny, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert run(compiler, tiny.double, 3) == (6, False)


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folder is elsewhere")
def test_a_read_only_install(tiny, tmp_path, monkeypatch):
    """Root ignores permissions, so files stand where the folders would have to be."""
    shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    for compiler, function, value in [(kernel, tiny.double, 6), (compiled, tiny.triple, 9)]:
        assert [run(compiler, function, 3) for _ in range(2)] == [(value, False), (value, True)]
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    _warn_once.cache_clear()
    with pytest.warns(UserWarning, match="set NUMBA_CACHE_DIR"):
        assert run(kernel, tiny.double, 3) == (6, False)
    assert run(compiled, tiny.triple, 3) == (9, False)
