"""Find the classes that the section `learners` names, and note the version of their files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from d2dcache.errors import InputError
from d2dcache.inputs.config.own_placements import Sources, find_code, find_inputs
from d2dcache.inputs.config.study import Study
from d2dcache.inputs.placements.makers import Given
from d2dcache.inputs.user_code.function_process import function_process
from d2dcache.inputs.user_code.user_learner import OwnLearner, check_class, version_of
from d2dcache.inputs.user_code.watch import Watch
from d2dcache.support.digests import digest_of
from d2dcache.support.text import quote


def with_own_learners(study: Study, sources: Sources) -> Study:
    """Each class is imported and checked here. Nothing is replayed."""
    own = [name for name, settings in study.config.learners.items() if not settings.built_in]
    learners = {name: _learner(name, study, sources) for name in own}
    files = (*study.source_files, *(f for learner in learners.values() for f in learner.files))
    tables = replace(study.own_tables, learners=learners)
    return replace(study, own_tables=tables, source_files=tuple(dict.fromkeys(files)))


def _learner(name: str, study: Study, sources: Sources) -> OwnLearner:
    settings, key, typed = study.config.learners[name], ("learners", name), sources.typed
    given, options = sources.given.get(name, Given(None, {})), [*settings.options, *settings.sweep]
    code = watch = None
    if given.function_or_array is None:
        code = find_code(settings.class_, (*key, "class"), typed)
        watch = Watch(partial(find_inputs, settings.inputs, (*key, "inputs"), typed), code.source)
    try:
        if not (code and watch):
            check_class(given.function_or_array, options)
            return OwnLearner(digest_of(name), None, (), given.function_or_array, given.options)
        with function_process(code, f"Waiting for the class of {quote(name)}.") as process:
            watch.add(process.load(code)[1])
            process.run(check_class, options)
        files = tuple(file.absolute() for file in watch.files if Path.is_file(file))
        version = version_of(code, files)
        if changed := watch.changed():
            raise InputError(f"{quote(changed, 200)} changed while it was read; run again")
        return OwnLearner(version, code, files, None, given.options)
    except InputError as error:
        raise typed.error(key, str(error)) from None
