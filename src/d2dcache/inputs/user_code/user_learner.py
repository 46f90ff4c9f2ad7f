"""A user's learner: what it must look like, and how it is replayed."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from d2dcache.errors import InputError
from d2dcache.inputs.user_code.function_process import function_process
from d2dcache.inputs.user_code.user_function import (
    Code,
    in_users_terms,
    passing_on_ctrl_c,
    signature_of,
)
from d2dcache.inputs.user_code.watch import Watch
from d2dcache.learning.built_in_learners import INIT_ARGUMENTS, UPDATE_ARGUMENTS
from d2dcache.learning.workload import Workload
from d2dcache.support.digests import digest_of, fingerprint
from d2dcache.support.text import quote

if TYPE_CHECKING:
    from d2dcache.learning.runs import Replayed

Advance = Callable[[float], None]


def check_class(learner_class: Any, options: Iterable[str]) -> None:
    """Raises InputError unless the class has the two methods, and they can be called."""
    update = getattr(learner_class, "update", None)
    if not (inspect.isclass(learner_class) and callable(update)):
        raise InputError("this is no class with a method `update`; give the class itself")
    if taken := set(options) & set(INIT_ARGUMENTS):
        raise InputError(f"the study sets {min(taken)}; remove it from options or sweep")
    has_self = inspect.isfunction(inspect.getattr_static(learner_class, "update"))
    for method, function, known, given, first in [
        ("__init__", learner_class, INIT_ARGUMENTS, options, ()),
        ("update", update, UPDATE_ARGUMENTS, (), [None] * has_self),
    ]:
        signature = signature_of(function)
        names = [name for name in known if name in signature.parameters]
        try:
            signature.bind(*first, **dict.fromkeys([*names, *given]))
        except TypeError as error:
            problem = str(error).replace("missing a required", "the study gives no")
            more = ", and what you give under options or sweep" * (method == "__init__")
            raise InputError(f"{method}: {problem}; it can name {', '.join(known)}{more}") from None


def _replay(
    learner_class: Any, options: Mapping[str, Any], workload: Workload, advance: Advance
) -> "Replayed":
    from d2dcache.learning.runs import replayed

    return replayed(learner_class, options, workload, advance, in_users_terms)


def version_of(code: Code, files: Iterable[Path]) -> str:
    return digest_of(str(code.source), code.name, fingerprint(filter(Path.is_file, files)))


@dataclass(frozen=True)
class OwnLearner:
    """A user's class, as it was when the study was planned."""

    version: str
    """A digest of the class's name and of `files`."""
    code: Code | None = None
    """None for a class that `evaluate` was handed, and in a study from an archive."""
    files: tuple[Path, ...] = ()
    """The class's module, the user's modules that came with it, and its `inputs`."""
    given_class: Any = field(default=None, compare=False)
    given_options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The options as Python objects, which a config can only name."""

    def as_plain_data(self) -> list[Any]:
        assert self.code
        source, name, folders, _ = self.code
        paths = [list(map(str, paths)) for paths in (folders, self.files)]
        return [self.version, str(source), isinstance(source, Path), name, *paths]

    @classmethod
    def from_plain_data(cls, data: list[Any]) -> "OwnLearner":
        version, source, is_file, name, folders, files = data
        code = Code(Path(source) if is_file else source, name, tuple(map(Path, folders)), "class")
        return cls(version, code, tuple(map(Path, files)))

    def replay(
        self, options: Mapping[str, Any], workload: Workload, advance: Advance
    ) -> "Replayed":
        """All runs. A class from a file runs in a process of its own, and must not have changed."""
        if not self.code:
            with passing_on_ctrl_c():
                return _replay(self.given_class, options, workload, advance)
        watch = Watch(lambda: (list(self.files), []), self.code.source)
        if version_of(self.code, self.files) != self.version:
            raise InputError("one of its files changed after this run began; run again")
        with function_process(self.code, if_slow="") as process:
            process.load(self.code)
            outcome = process.run(_replay, options, workload, advance=advance)
        if changed := watch.changed():
            raise InputError(f"{quote(changed, 200)} changed while it ran; run again")
        return outcome
