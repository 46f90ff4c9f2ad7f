"""The tables of a function with `remember: true`, kept from one run to the next."""

from collections.abc import Callable, Iterator
from pathlib import Path

from d2dcache.inputs.table_checks import Made
from d2dcache.inputs.user_code.watch import Watch
from d2dcache.model.content.holdings import Holdings
from d2dcache.support.digests import digest_of, formula_digest
from d2dcache.support.files import load_arrays, save_arrays
from d2dcache.support.text import count_of, quote


class Remembered:
    """A file for each call. Those of the owner's other versions are deleted."""

    def __init__(self, folder: Path, owner: str, version: str, watch: Watch, forget: bool) -> None:
        owned = f"remembered-{digest_of(owner)}-"
        self._folder, self._watch = folder, watch
        self._reused, self._changed = 0, ""
        self._prefix = owned + digest_of(version, formula_digest("inputs/table_checks.py"))
        for path in folder.glob(f"{owned}*"):
            if forget or not path.name.startswith(self._prefix):
                path.unlink(missing_ok=True)

    def table(self, call: str, make: Callable[[], Made]) -> Made:
        path = self._folder / f"{self._prefix}-{digest_of(call)}.npz"
        if stored := load_arrays(path):
            self._reused += 1
            return Made(Holdings.of(stored["table"]), tuple(stored["shape"].tolist()))
        made = make()
        # The function may have read another version, even if the change has been undone since.
        self._changed = self._changed or self._watch.changed()
        if not self._changed:
            save_arrays(path, {"table": made.holdings.table, "shape": made.shape})
        return made

    def notes(self) -> Iterator[str]:
        """Each goes on from "The placement ..."."""
        if self._reused:
            yield (
                f"reuses {count_of(self._reused, 'table')} remembered from an earlier run; "
                "-F calls its function again"
            )
        if self._changed:
            yield (
                f"has new tables that are not remembered, because {quote(self._changed, 200)} "
                "changed while its function ran"
            )
