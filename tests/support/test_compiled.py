import errno
import itertools

import pytest
from numba.core import caching, config

from d2dcache.support.compiled import kernel


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(self):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    compiled = kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Each call gives the same kernel as a new process would see it."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))

    def make():
        def shifted(value):
            return value + 0x12345678

        return kernel(shifted)

    return make


def other_constant(content):
    assert b"\x78\x56\x34\x12" in content
    return content.replace(b"\x78\x56\x34\x12", b"\x79\x56\x34\x12")


DAMAGES = [lambda content: b"", lambda content: content[:200], lambda content: bytes(len(content))]


@pytest.mark.parametrize(
    ("suffix", "damage"), [*itertools.product(["nbi", "nbc"], DAMAGES), ("nbc", other_constant)]
)
def test_a_damaged_cache_is_compiled_anew_and_mended(fresh_kernel, tmp_path, suffix, damage):
    fresh_kernel()(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        compiled = fresh_kernel()
        assert compiled(1) == 0x12345679
        assert compiled.stats.cache_hits.total() == hits


def test_code_for_other_types_is_never_run(fresh_kernel, tmp_path):
    """Two processes that compile at once can write their code under one name."""
    compiled = fresh_kernel()
    compiled(1), compiled(0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert fresh_kernel()(0.5) == 0x12345678 + 0.5


def test_a_kernel_runs_where_its_cache_has_no_room(fresh_kernel, monkeypatch):
    def full(self, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert fresh_kernel()(1) == 0x12345679
