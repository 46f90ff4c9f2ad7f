"""Run Snakemake's command line in a fork of a process that has imported its libraries.

That saves each of some hundred runs over a second. The fork has not imported d2dcache.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["snakemake.cli", "snakemake.workflow", "netCDF4", "pandas", "pydantic.main", "smart_open"]
)


def _main(words, folder, environment, output):
    from snakemake.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)
    sys.argv = ["snakemake", *words]
    main()


def run(words, folder, environment, timeout_s):
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        process = _FORKS.Process(target=_main, args=(words, folder, environment, output.name))
        process.start()
        process.join(timeout_s)
        if process.exitcode is None:
            process.kill()
        return subprocess.CompletedProcess(words, process.exitcode, output.read())
