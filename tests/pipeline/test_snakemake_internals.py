"""What d2dcache/pipeline/snakemake_internals.py assumes. A failure names what Snakemake moved."""

import builtins
import inspect
import logging
import operator
import re
from pathlib import Path

import pytest
import snakemake.logging
from packaging.version import Version
from snakemake import api
from snakemake.settings import types

from d2dcache.pipeline import snakemake_internals
from studies import ROOT, TINY, Folder

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

MOVED = "Snakemake has changed {}; adapt d2dcache/pipeline/snakemake_internals.py"
SNAKEFILE = """
import builtins
from d2dcache.pipeline.snakemake_internals import LOCK_FOLDER, Host
builtins.seen = {"workflow": workflow, "host": Host(workflow)}
rule work:
    input: "Snakefile"
    output: "out.txt"
    shell: "touch {output}"
onstart:
    seen["locks"] = {path.name: path.read_text() for path in LOCK_FOLDER.iterdir()}
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """From a small workflow that has just run."""
    folder = tmp_path_factory.mktemp("internals")
    (folder / "Snakefile").write_text(SNAKEFILE)
    with api.SnakemakeApi() as session:
        workflow = session.workflow(
            types.ResourceSettings(cores=1), snakefile=folder / "Snakefile", workdir=folder
        )
        workflow.dag(types.DAGSettings(forceall=True)).execute_workflow()
    return vars(builtins).pop("seen")


@pytest.mark.parametrize(
    "name",
    [
        *("config", "configfiles", "globals", "is_main_process", "local_exec"),
        *("config_settings.config_args", "config_settings.configfiles"),
        *("resource_settings.cores", "resource_settings.nodes", "modifier.is_main_snakefile"),
        *("dag.forcefiles.add", "dag.get_sources", "persistence.restore_output"),
        *("executor_plugin.common_settings.dryrun_exec", "register_envvars"),
    ],
)
def test_the_workflow_has(seen, name):
    try:
        operator.attrgetter(name)(seen["workflow"])
    except AttributeError:
        pytest.fail(MOVED.format(f"workflow.{name}"))


def test_execute_takes_the_executor_first(seen):
    first = next(iter(inspect.signature(seen["workflow"].execute).parameters))
    assert first == "executor_plugin", MOVED.format("workflow.execute")


def test_forceall_is_known_while_the_snakefile_is_read(seen):
    assert seen["host"].forces_all, MOVED.format("where it keeps dag_settings")


def test_a_run_writes_two_lock_files(seen):
    expected = {"0.input.lock": "Snakefile\n", "0.output.lock": "out.txt\n"}
    assert seen["locks"] == expected, MOVED.format("its lock files")


def test_the_logger_has_its_name():
    logger = logging.getLogger(snakemake_internals.LOGGER)
    assert snakemake.logging.logger is logger, MOVED.format("its logger")


@pytest.mark.parametrize(
    "removal",
    [
        "from snakemake.workflow import Workflow; del Workflow.register_envvars",
        "workflow.execute = lambda renamed=None, **settings: None",
        "from snakemake.dag import DAG; DAG.get_sources = property()",
    ],
)
def test_a_snakemake_that_lacks_something_gets_one_line_with_the_versions(tmp_path, removal):
    folder = Folder(tmp_path)
    folder.add_rules("", above=removal)
    done = folder.snakemake(TINY, check=False)
    (line,) = (line for line in done.stdout.splitlines() if "Error" in line)
    assert f"{snakemake_internals.OLDEST} to {snakemake_internals.NEWEST} work" in line
    assert done.returncode and "Traceback" not in done.stdout and not folder.points()


def test_the_pinned_snakemake_is_among_those_said_to_work():
    pinned = re.search(r"^snakemake==(.*)", (ROOT / "constraints.txt").read_text(), re.M)[1]
    oldest, newest = snakemake_internals.OLDEST, snakemake_internals.NEWEST
    assert Version(oldest) <= Version(pinned) <= Version(newest)


def test_no_other_file_reaches_into_snakemake():
    sources = [*ROOT.glob("src/**/*.py"), *ROOT.glob("workflow/**/*.smk")]
    marks = ("workflow.dag", "workflow.config", "inspect.stack", ".snakemake/", "sys.argv")
    reaching = {path.name for path in sources if any(m in path.read_text() for m in marks)}
    with_own_arguments = {"cli.py", "function_process.py", "user_function.py"}
    assert reaching == {
        Path(snakemake_internals.__file__).name,
        "quiet_snakemake.py",
        *with_own_arguments,
    }
