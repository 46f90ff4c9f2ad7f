"""Make each of a user's tables once, and remember it until a file that went into it changes."""

import json
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from d2dcache.files import write_atomically
from d2dcache.placement.checks import Made, checked_entries
from d2dcache.placement.opened_files import Fingerprints, fingerprint, noting_reads
from d2dcache.placement.own_tables import load_table, save_table
from d2dcache.placement.setting import Setting
from d2dcache.sources import digest_of, library_version, source_digest


class Maker(NamedTuple):
    """A user's function, file or array, once it is open."""

    depends_on: Sequence[str]
    """Attributes of a `Setting`, or "shares"."""
    make: Callable[[Setting], Any]


class Memo:
    """The maker is opened only if a table is missing. Without a folder nothing outlasts this."""

    def __init__(
        self,
        open_maker: Callable[[], AbstractContextManager[Maker]],
        identity: str,
        declared: Sequence[Path],
        folder: Path | None,
    ) -> None:
        """`identity` says which maker it is. `declared` are files that count even if unseen."""
        self._open_maker, self._folder, self._stack = open_maker, folder, ExitStack()
        self._maker: Maker | None = None
        self._made: dict[str, Made] = {}
        code = source_digest("placement", "text.py", "model/holdings.py", "model/popularity.py")
        self._name = f"placement-{digest_of(identity, code, library_version('numpy'))}.json"
        self.files: Fingerprints = {}
        self._depends_on: Sequence[str] | None = None
        self._calls: dict[str, tuple[str, int, int]] = {}
        if folder:
            self._recall(folder / self._name, [str(path.absolute()) for path in declared])

    def table(self, setting: Setting) -> Made:
        if self._depends_on is None:
            self._depends_on = self._opened().depends_on
        call = digest_of(repr(setting.identity(self._depends_on)))
        if call not in self._made:
            self._made[call] = self._remembered(call) or self._new(call, setting)
        return self._made[call]

    def close(self) -> None:
        """Also after a failure, so that slow calls that did succeed are not lost."""
        self._stack.close()
        if self._folder and self._maker:
            note = [self.files, self._depends_on, self._calls]
            write_atomically(self._folder / self._name, json.dumps(note), sync=False)

    def _recall(self, note: Path, declared: list[str]) -> None:
        with suppress(OSError, ValueError):
            files, depends_on, calls = json.loads(note.read_bytes())
            is_unchanged = all(fingerprint(name) == was for name, was in files.items())
            if is_unchanged and files.keys() >= set(declared):
                self.files, self._depends_on, self._calls = files, depends_on, calls
        self.files |= {name: fingerprint(name) for name in declared if name not in self.files}

    def _remembered(self, call: str) -> Made | None:
        if not self._folder or call not in self._calls:
            return None
        digest, rows, files = self._calls[call]
        holdings = load_table(digest, self._folder)
        return Made(holdings, rows, files) if holdings else None

    def _new(self, call: str, setting: Setting) -> Made:
        maker = self._opened()
        with self._watching():
            given = maker.make(setting)
        made = checked_entries(given)
        if self._folder:
            save_table(made.holdings, self._folder)
            self._calls[call] = made.holdings.digest, made.rows, made.files
        return made

    def _opened(self) -> Maker:
        if not self._maker:
            with self._watching():
                self._maker = self._stack.enter_context(self._open_maker())
        return self._maker

    def _watching(self) -> AbstractContextManager[None]:
        return noting_reads(self.files) if self._folder else nullcontext()
