"""Device caching in mmWave networks, by analysis and by simulation.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from d2dcache.errors import InputError, StudyWarning

if TYPE_CHECKING:
    from d2dcache.api import evaluate
    from d2dcache.outputs.plots.from_python import plot
    from d2dcache.study.dataset.archive import open_study
    from d2dcache.training import Replay

__all__ = ["InputError", "Replay", "StudyWarning", "evaluate", "open_study", "plot"]

_HOMES = {
    "Replay": "d2dcache.training",
    "evaluate": "d2dcache.api",
    "open_study": "d2dcache.study.dataset.archive",
    "plot": "d2dcache.outputs.plots.from_python",
}


def __getattr__(name: str) -> Any:
    """Import on first use: planning a workflow should not wait for xarray."""
    if name == "__version__":
        return import_module("importlib.metadata").version("d2dcache")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'd2dcache' has no attribute {name!r}")
