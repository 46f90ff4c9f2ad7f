"""Import the heavy libraries that only some formats need."""

from importlib import import_module
from types import ModuleType

from d2dcache.counts.unpacking import refusing


def import_extra(module: str, format_name: str) -> ModuleType:
    problem = f"{format_name} needs {module.split('.')[0]}. Run pip install 'd2dcache[formats]'."
    with refusing([ImportError], problem):
        return import_module(module)
