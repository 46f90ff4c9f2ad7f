"""Run the real workflow in a scratch folder."""

import os
import re
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import xarray as xr
import yaml

from d2dcache import cli
from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer, merge_layers
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.verdict.answer import Answer
from warm import python as warm_python

ROOT = Path(__file__).parents[1]
SMALL = {
    "name": "small",
    "grid": {"xi": [0.4], "K": [50], "delta": [0.5]},
    "simulation": {"requests": 1000},
}
SMALL_POINTS = 9
TINY = SMALL | {"engines": "paper"}
REBUILD = {"lift_assumptions", "aggregate", "publish"}


def edited(*changes):
    return merge_layers(map(Layer, [SMALL, *changes])).values


def study_from(*changes):
    return resolve_study([Layer(edited(*changes))])


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.01)


class Folder:
    """A study folder as `d2dcache init` makes it."""

    def __init__(self, path, python=sys.executable, **environment):
        self.path, self.python, self.changed_variables = path, str(python), set(environment)
        self.environment = os.environ | {key: str(value) for key, value in environment.items()}
        path.mkdir(parents=True, exist_ok=True)
        if not (path / "Snakefile").exists():
            if python == sys.executable:
                cli._init(path)
            else:
                self.d2dcache("init", ".")

    def command(self, *words, check=True, warm=True, **options):
        # A fork has loaded its libraries, so it would miss their variables.
        may_fork = warm and not options and self.changed_variables <= {"PYTHONPATH"}
        if may_fork and words[0] == sys.executable and words[1] != "-c":
            done = warm_python.run(words[1:], self.path, self.environment, timeout_s=900)
        else:
            done = subprocess.run(
                words, cwd=self.path, env=self.environment, text=True, timeout=900,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options,
            )  # fmt: skip
        assert not check or done.returncode == 0, done.stdout
        return done

    def d2dcache(self, *words, **options):
        script = str(Path(self.python).with_name("d2dcache"))
        through_python = [self.python] if self.python == sys.executable else []
        return self.command(*through_python, script, *words, **options)

    def snakemake_words(self, config, target="datasets", cores=2):
        text = config if isinstance(config, str) else yaml.safe_dump(config, sort_keys=False)
        (self.path / "my.yaml").write_text(text, encoding="utf-8")
        return [
            self.python,
            "-m",
            "snakemake",
            *target.split(),
            f"--cores={cores}",
            "--configfile=my.yaml",
        ]

    def snakemake(self, config, *flags, target="datasets", cores=2, **options):
        return self.command(*self.snakemake_words(config, target, cores), *flags, **options)

    def start(self, config, target="datasets"):
        """In the background, as a process group that can be interrupted or killed."""
        return subprocess.Popen(
            self.snakemake_words(config, target),
            cwd=self.path,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, config, *flags, **options):
        """The rules that ran, and the names of the points that they wrote."""
        before = self.points()
        output = self.snakemake(config, *flags, **options).stdout
        table = output.partition("Job stats:")[2].partition("total")[0]
        rules = set(re.findall(r"^(\w+) +\d+$", table, re.M)) - {"all", "datasets"}
        return rules, sorted(name for name, _ in self.points().items() - before.items())

    def add_rules(self, text, above=""):
        snakefile = self.path / "Snakefile"
        snakefile.write_text(f"{above}\n{snakefile.read_text()}\n{textwrap.dedent(text)}")

    def points(self):
        return {p.name: p.stat().st_mtime_ns for p in self.path.glob("results/points/*.npz")}

    def archive(self, name="small"):
        return self.path / "results" / name / "study.nc"

    def cube(self, name="small"):
        return xr.load_dataset(self.archive(name))


def answer_of(grid, engines="refined", **sections):
    return Answer(evaluate_study(study_from({"grid": grid, "engines": engines}, sections)))
