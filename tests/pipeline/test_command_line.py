import json
from pathlib import Path

import pytest
from snakemake.cli import parse_args

from d2dcache import InputError
from d2dcache.pipeline import command_line
from scenarios import DATA
from studies import ROOT

STUDY = (ROOT / "Snakefile").read_text()
IMPORT = "from d2dcache.cli import WORKFLOW_FOLDER\n"
OURS = 'WORKFLOW_FOLDER / "study.smk"'


def snakemake_arguments(words):
    return command_line.snakemake_arguments(words, Path("bundled"))[1:]


@pytest.mark.parametrize(
    ("typed", "targets", "flags"),
    [
        ("--config a=1 datasets", ["datasets"], []),
        ("--configfile a.yaml results/x/study.nc", ["results/x/study.nc"], []),
        ("--resources mem_mb=9 all", ["all"], ["--resources", "mem_mb=9"]),
        ("--quiet datasets", ["datasets"], ["--quiet"]),
        ("--cores all -R datasets", [], ["--cores", "all", "-R", "datasets"]),
        ("-n a.yaml datasets", [], ["-n", "datasets"]),
    ],
)
def test_a_target_behind_a_flag_stays_a_target(typed, targets, flags):
    words = snakemake_arguments(typed.split())
    assert words[: len(targets) + 1] == [*targets, "--cores=all"]
    assert words[len(targets) + 2 :] == flags


def test_files_come_before_assignments_and_each_in_its_order():
    words = snakemake_arguments(["-C", "x=1", "b.yml", "--config=y.z=a=b", "--configfile", "a.cfg"])
    layers = json.loads(words[1].split("=", 2)[2])
    assert [text.rpartition("/")[2] for _, text in layers] == ["b.yml", "a.cfg", "x=1", "y.z=a=b"]


def test_a_profiles_config_stands_between_the_files_and_the_assignments(tmp_path):
    (tmp_path / "config.yaml").write_text("config: {name: theirs, samples: 3}")
    words = snakemake_arguments(["a.yaml", f"--profile={tmp_path}", "-C", "x=1"])
    layers = json.loads(words[0].split("=", 2)[2])
    assert [text.rpartition("/")[2] for _, text in layers] == ["a.yaml", "name=theirs", "x=1"]


@pytest.mark.parametrize(
    ("files", "typed", "expected"),
    [
        ({}, "", "bundled"),
        ({"Snakefile": STUDY}, "", "Snakefile"),
        ({"Snakefile": STUDY.replace("\n", "\r\n")}, "", "Snakefile"),
        ({"Snakefile": (DATA / "folder_release_1/Snakefile").read_text()}, "", "Snakefile"),
        ({"workflow/Snakefile": STUDY}, "", "workflow/Snakefile"),
        ({"Snakefile": 'include: "a/b.smk"  # the study', "a/b.smk": STUDY}, "", "Snakefile"),
        ({"Snakefile": f"{IMPORT}RULES = {OURS}\ninclude:\n    str(RULES)"}, "", "Snakefile"),
        ({"Snakefile": f'include: "{ROOT}/workflow/study.smk"'}, "", "Snakefile"),
        *(({"a/Snakefile": STUDY}, d, "a/Snakefile") for d in ("-d a", "-nda", "--directory=a")),
        ({"Snakefile": STUDY, "a/Snakefile": STUDY}, "-d a", "a/Snakefile"),
        ({"Snakefile": STUDY}, "-d a", "Snakefile"),
        ({"Snakefile": STUDY, "mine.smk": ""}, "-s mine.smk", "mine.smk"),
        (
            {"Snakefile": "rule a: shell: 'd2dcache run'", "workflow/Snakefile": STUDY},
            "",
            "bundled",
        ),
        ({"Snakefile": STUDY.replace("\ninclude", "\n# include")}, "", "bundled"),
        ({"Snakefile": 'import d2dcache\ninclude: "study.smk"', "study.smk": ""}, "", "bundled"),
        ({"Snakefile": 'include: "Snakefile"'}, "", "bundled"),
        ({"Snakefile": f"{IMPORT}module m:\n    snakefile: {OURS}\ninclude: X"}, "", "module"),
        (
            {"Snakefile": 'module m:\n    snakefile: "a/Snakefile"', "a/Snakefile": STUDY},
            "",
            "module",
        ),
    ],
)
def test_only_a_studys_snakefile_is_run(tmp_path, monkeypatch, capsys, files, typed, expected):
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    words = command_line.snakemake_arguments(typed.split(), Path("bundled"))
    assert str(parse_args(words)[1].snakefile) == expected.replace("module", "bundled")
    assert ("as a module" in capsys.readouterr().err) == (expected == "module")


def test_an_assignment_needs_its_equals_sign():
    with pytest.raises(InputError, match="write key=value"):
        snakemake_arguments(["--config", "K", "50"])
