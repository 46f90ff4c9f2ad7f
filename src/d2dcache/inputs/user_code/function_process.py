"""A user's function in a process of its own, so that nothing it does can reach ours."""

import inspect
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from typing import Any

from d2dcache.errors import InputError
from d2dcache.inputs.table_checks import Made
from d2dcache.inputs.user_code.user_function import Code, being_imported, call

_SERVE = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from d2dcache.inputs.user_code.user_function import serve; serve(int(sys.argv[1]))"
)
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # sets keep their order in each run
    # Spare memory for glibc, which would otherwise give a learner's back after every round.
    "MALLOC_TOP_PAD_": str(64 << 20),
}
_GUARD = "read line; kill -s KILL -- -$$"
"""Ends its own process group once its input closes, as it does even if we are killed."""
_Advance = Callable[[float], None] | None
_SILENT_S, _POLL_S, _TIME_TO_EXIT_S = 3.0, 0.1, 5.0


class FunctionProcess:
    """The caller's end of `user_code.serve`."""

    def __init__(
        self, process: Popen[bytes], connection: Connection, kind: str, if_slow: str
    ) -> None:
        self._kind = kind
        self._process, self._connection, self._if_slow = process, connection, if_slow
        self._started_s = time.monotonic()

    def load(self, code: Code) -> tuple[inspect.Signature, list[Path]]:
        """The function's signature, and the user's files that importing it has read."""
        return self._ask(code)

    def call(self, arguments: dict[str, Any], shape: tuple[int, int]) -> Made:
        made = self.run(call, arguments, shape)
        made.holdings.table.flags.writeable = False  # pickling loses this
        return made

    def run(self, task: Callable[..., Any], *arguments: Any, advance: _Advance = None) -> Any:
        """The answer of `task(the user's function, *arguments)`. `advance` hears of its work."""
        return self._ask((task, arguments, bool(advance)), advance)

    def _ask(self, request: Any, advance: _Advance = None) -> Any:
        try:
            message = pickle.dumps(request)
        except Exception as error:  # each class raises its own kind
            fix = f"give the {self._kind} itself in place of its name"
            raise InputError(f"an option cannot reach its process ({error}); {fix}") from None
        try:
            self._connection.send_bytes(message)
            while isinstance(answer := self._answer(), float) and advance:
                advance(answer)
        except (EOFError, OSError):
            raise InputError(
                f"the {self._kind}'s process {_ending(self._process.wait())} before it was done; "
                f"call the {self._kind} from a script of your own to find the cause"
            ) from None
        if isinstance(answer, InputError):
            raise answer
        return answer

    def _answer(self) -> Any:
        while True:
            if self._if_slow and time.monotonic() - self._started_s > _SILENT_S:
                print(self._if_slow, file=sys.stderr, flush=True)
                self._if_slow = ""
            # A dead process's forks would keep the connection open.
            has_ended = self._process.poll() is not None
            if self._connection.poll(_POLL_S):
                return self._connection.recv()
            if has_ended:
                raise EOFError


def _ending(exit_code: int) -> str:
    if exit_code >= 0:
        return f"exited with status {exit_code}"
    hint = ", perhaps for lack of memory," if -exit_code == signal.SIGKILL else ""
    return f"was ended by signal {-exit_code} ({signal.strsignal(-exit_code)}){hint}"


@contextmanager
def function_process(code: Code, if_slow: str) -> Iterator[FunctionProcess]:
    """Afterwards the process is gone, and so are those that it started.

    What it prints goes to stderr, since stdout may carry a graph. `if_slow` is a line to print.
    """
    if code in being_imported:
        raise InputError('it would call itself without end; add `if __name__ == "__main__":`')
    ours, theirs = Pipe()
    # Without -B, Python takes its bytecode for current after a quick edit of equal size.
    command = [sys.executable, "-Bu", "-c", _SERVE, str(theirs.fileno())]
    with ours, theirs, Popen(["/bin/sh", "-c", _GUARD], stdin=PIPE, process_group=0) as guard:
        process = Popen(
            [*command, *(Path(folder).absolute() for folder in sys.path)],
            stdin=DEVNULL,
            stdout=2,
            pass_fds=[theirs.fileno()],
            env=_ENVIRONMENT | dict(os.environ),
            process_group=guard.pid,
        )
        try:
            theirs.close()
            yield FunctionProcess(process, ours, code.kind, if_slow)
            ours.close()
            with suppress(TimeoutExpired):
                process.wait(_TIME_TO_EXIT_S)
        finally:
            with suppress(OSError):
                os.killpg(guard.pid, signal.SIGKILL)
            process.kill()
            process.wait()
