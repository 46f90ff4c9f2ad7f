"""The tables of a function with `remember: true`, kept from one run to the next."""

from collections.abc import Callable
from pathlib import Path

from d2dcache.inputs.table_checks import Made
from d2dcache.model.content.holdings import Holdings
from d2dcache.support.digests import digest_of, formula_digest
from d2dcache.support.files import load_arrays, save_arrays


class Remembered:
    """A file for each call. Those of the owner's other versions are deleted."""

    def __init__(self, folder: Path, owner: str, version: str, forget: bool) -> None:
        owned = f"remembered-{digest_of(owner)}-"
        self._folder, self.reused = folder, 0
        self._prefix = owned + digest_of(version, formula_digest("inputs/table_checks.py"))
        for path in folder.glob(f"{owned}*"):
            if forget or not path.name.startswith(self._prefix):
                path.unlink(missing_ok=True)

    def table(self, call: str, make: Callable[[], Made]) -> Made:
        path = self._folder / f"{self._prefix}-{digest_of(call)}.npz"
        if stored := load_arrays(path):
            self.reused += 1
            return Made(Holdings.of(stored["table"]), tuple(stored["shape"].tolist()))
        made = make()
        save_arrays(path, {"table": made.holdings.table, "shape": made.shape})
        return made
