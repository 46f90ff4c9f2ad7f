from numba.core import caching

from d2dcache.simulation.compiled import kernel


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(self):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    compiled = kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None
