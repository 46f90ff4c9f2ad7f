"""Notice that a function's files change while it runs, even if the change is undone.

Content cannot show that. The time of a file's last change can, since no program can set it back.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from d2dcache.errors import InputError

Inputs = Callable[[], tuple[list[Path], list[Path]]]
"""Finds the files that `inputs` names, and the folders in which another could appear."""
_Stamp = list[tuple[int, int]]


class Watch:
    def __init__(self, find: Inputs, source: Path | str) -> None:
        self._find, self._started_ns = find, time.time_ns()
        self.inputs, folders = find()
        known = [*self.inputs, source] if isinstance(source, Path) else self.inputs
        self.files = {path: _stamp(path) for path in known}
        self._folders = {path: (_stamp(path), _names(path)) for path in folders}

    def add(self, modules: Iterable[Path]) -> None:
        """Modules are known only after their import. One that is newer than the watch changed."""
        for path in modules:
            stamp = [(inode, ns) for inode, ns in _stamp(path) if ns <= self._started_ns]
            self.files.setdefault(path, stamp)

    def changed(self) -> str:
        """The path of something that has changed since the watch began, or nothing."""
        changed = [path for path, stamp in self.files.items() if _stamp(path) != stamp]
        touched = {p: names for p, (stamp, names) in self._folders.items() if _stamp(p) != stamp}
        if touched and not changed:
            with suppress(InputError):  # It is raised only if an input is gone, or is ambiguous.
                inputs, folders = self._find()
                changed += set(inputs) - set(self.inputs)
                self._folders = {path: (_stamp(path), _names(path)) for path in folders}
            # A new log explains a folder's change. Otherwise some file has come and gone.
            changed += (path.absolute() for path, names in touched.items() if _names(path) == names)
        return str(changed[0]) if changed else ""


def _stamp(path: Path) -> _Stamp:
    """The inode and the time of last change of a file, and of each link on the way to it."""
    with suppress(OSError):
        links = (part.lstat() for part in (path, *path.parents) if part.is_symlink())
        return [(status.st_ino, status.st_ctime_ns) for status in (path.stat(), *links)]
    return [(0, 0)]


def _names(folder: Path) -> set[Path]:
    with suppress(OSError):
        return set(folder.iterdir())
    return set()
