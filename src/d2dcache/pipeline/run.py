"""One invocation of Snakemake on a study: what it must rebuild, its lock, and its last words."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from d2dcache.pipeline import receipts
from d2dcache.pipeline.forecast import Forecast
from d2dcache.pipeline.plan import Plan, store_folder
from d2dcache.pipeline.publish import kept_name
from d2dcache.pipeline.remembered_replays import forget_replays, notes_on_reuse
from d2dcache.pipeline.snakemake_internals import Host, release_locks_on, shorten_write_errors
from d2dcache.pipeline.study_lock import LOCK_FILE, StudyLock
from d2dcache.pipeline.typed_config import COMMAND_LINE
from d2dcache.support.text import escape_unencodable_output

InputFunction = Callable[[object], list[str]]


class Run:
    """Its input functions name no files. Snakemake calls one as it adds that rule's job to its
    graph, so a workflow that needs nothing of the study leaves the study alone."""

    folder: Path
    """results/<name>, after path variables and prefixes. It is set once the rules exist."""

    def __init__(self, plan: Plan, host: Host) -> None:
        self._plan, self._host = plan, host
        self._until_the_end: ExitStack | None = None
        """None while Snakemake only looks."""
        self._has_begun = self._may_announce = False
        host.around_execution(self._executing)
        shorten_write_errors()

    @property
    def _dataset(self) -> Path:
        return self.folder / "study.nc"

    def if_dataset_is_outdated(self, wildcards: object) -> list[str]:
        """Makes the job that writes study.nc run, unless that file has the plan's digest."""
        if self._begin():
            self._host.leave_alone_on_failure(self._dataset)
            self._host.add_to_archive(self._plan.sources)
            if not self._dataset_is_current():
                self._host.force(self._dataset)
                self._announce()
        return []

    def if_receipt_is_outdated(self, receipt_name: str, stage: str) -> InputFunction:
        """Makes the job that writes this receipt run, unless it says what the plan expects."""

        def check(wildcards: object) -> list[str]:
            receipt = self.folder / receipts.STATE / receipt_name
            if self._begin() and not receipts.receipt_holds(receipt, self._plan.receipt(stage)):
                self._host.force(receipt)
            return []

        return check

    def closing_lines(self) -> str:
        """What study.nc says, once. Empty if this run had no part in the study."""
        if not self._has_begun:
            return ""
        self._has_begun = False
        escape_unencodable_output()
        recorded = receipts.recorded_attributes(self._dataset)
        if not self._dataset_is_current():
            state = "is still that of other settings" if recorded else "is not built yet"
            state = "has been edited" if receipts.was_edited(self._dataset) else state
            return f"\n{self._dataset} {state}. To build it, run the target `datasets` in full.\n"
        paths = [self.folder / name for name in ("report.html", "study.nc", "figures", "tables")]
        present = ", ".join(path.name for path in paths if path.is_file() or any(path.glob("*")))
        return f"\n{recorded['summary']}\nResults are in {self.folder}/: {present}\n"

    @contextmanager
    def _executing(self, is_dry_run: bool) -> Iterator[None]:
        self._has_begun, self._may_announce = False, True
        with ExitStack() as stack:
            self._until_the_end = None if is_dry_run else stack
            yield
            # With nothing to be done there is no `onsuccess`, and `d2dcache run` would be mute.
            if COMMAND_LINE in self._host.config and not is_dry_run:
                print(self.closing_lines(), end="", flush=True)

    def _begin(self) -> bool:
        """Whether this process decides what runs. The first call of a real run takes the lock."""
        if not self._host.is_main_process:
            return False
        if not self._has_begun:
            self._has_begun = True
            if self._until_the_end is not None:
                self._take_over(self._until_the_end.enter_context(closing(StudyLock(self.folder))))
            self._see_to_replays()
        return True

    def _see_to_replays(self) -> None:
        """A real run with -F forgets the user's replays. A run without says which it reuses."""
        study, store = self._plan.study, store_folder(self.folder)
        if not self._host.forces_all:
            for note in notes_on_reuse(study, store):
                print(note, file=sys.stderr)
        elif self._until_the_end is not None:
            forget_replays(study, store)

    def _dataset_is_current(self) -> bool:
        return receipts.recorded_digest(self._dataset) == self._plan.digest

    def _announce(self) -> None:
        """Once in a run or a dry run: what lies ahead. A real run then shows its progress."""
        if not self._may_announce:
            return
        self._may_announce, store = False, store_folder(self.folder)
        if receipts.was_edited(self._dataset):
            note = "has been edited, since it lacks its checksum. A run rebuilds it, and keeps"
            kept = kept_name(self._dataset).name
            print(f"Note: {self._dataset} {note} the edited file as {kept}.", file=sys.stderr)
        forecast = Forecast(self._plan, self.folder, store, self._host.cores)
        if self._until_the_end is not None and forecast.new_points:
            _check_writable(store)
            self._until_the_end.enter_context(forecast.showing_progress())
        print(forecast.announcement(), file=sys.stderr, flush=True)

    def _take_over(self, lock: StudyLock) -> None:
        is_alone = lock.hold_alone()
        if is_alone:
            if lock.is_held:  # so only a killed run can have left them
                release_locks_on(self.folder / "blocks")
            _date_back_from_the_future(self.folder)
            if not self._dataset_is_current():
                _check_writable(self.folder)
                return
        if not (lock.share() and self._dataset_is_current()):
            sys.exit(
                f"Error: {self.folder} cannot be locked, since another run of this study is "
                "alive; wait for it to end, or give this study another name"
            )


def _date_back_from_the_future(folder: Path) -> None:
    """Snakemake fails a job whose input is dated later than its output, as after clock skew."""
    with suppress(OSError):
        (folder / LOCK_FILE).touch()
        now_s = (folder / LOCK_FILE).stat().st_mtime  # by the file system's own clock
        for path in folder.rglob("*"):
            if path.is_file() and path.stat().st_mtime > now_s:
                os.utime(path, (now_s, now_s))


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=existing) as file:
            file.write(b"?")  # a full disk still takes an empty file
    except OSError as error:
        sys.exit(
            f"Error: {existing} cannot be written ({error.strerror}); "
            "mend that, or run the study in another folder"
        )
