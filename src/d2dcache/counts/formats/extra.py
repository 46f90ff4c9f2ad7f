"""Import the heavy libraries that only some formats need."""

from importlib import import_module
from types import ModuleType

from d2dcache.errors import InputError


def import_extra(module: str, format_name: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{format_name} needs {module.split('.')[0]}. Run pip install 'd2dcache[formats]'."
        ) from None
