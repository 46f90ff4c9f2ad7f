"""What `d2dcache run` prints, and the life of a plot's files."""

import yaml

from studies import SMALL, Folder, edited


def run(folder, config, *words, **options):
    (folder.path / "my.yaml").write_text(yaml.safe_dump(config))
    return folder.d2dcache("run", "my.yaml", *words, **options)


def test_a_run_shows_the_forecast_and_the_answer_and_a_plot_leaves_with_its_entry(folder):
    results, points = folder.path / "results/small", folder.points()
    files = ["figures/it.pdf", "figures/it.png", "tables/it.csv", "tables/it.tex"]
    config = edited({"labels": {"dac": "Ours"}, "plots": {"it": {"x": "K", "y": "p90"}}})
    output = run(folder, config, "results/small/tables/it.tex").stdout
    answer = folder.cube().attrs["summary"]
    forecast, rest = output.split("\n", 1)
    assert forecast.startswith("New points to compute: 0 of 9.")
    assert rest.strip() == f"{answer}\nResults are in results/small/: study.nc, tables"
    assert "Ours" in (results / "tables/it.tex").read_text()
    log = max(folder.path.glob(".snakemake/log/*")).read_text()
    assert "Gathering the blocks" in log
    assert "Analysing" not in log
    assert folder.points() == points

    again = run(folder, config, "datasets").stdout
    assert again.startswith("Nothing to be done")
    assert again.count(answer) == 1
    printed = yaml.safe_load(folder.d2dcache("config", "results/small/study.nc").stdout)
    assert (printed["plots"], printed["labels"]) == (config["plots"], config["labels"])

    (results / "figures").mkdir(exist_ok=True)
    for name in [*files, "figures/mine.pdf"]:
        (results / name).touch()
    run(folder, SMALL, "datasets")
    assert {path.name for path in results.glob("[ft]*/*")} == {"claims.csv", "mine.pdf"}


def test_a_failure_shows_its_cause_and_little_else(folder):
    folder.add_rules('rule fail:\n    output: "x"\n    log: "x.log"\n    script: "fail.py"')
    (folder.path / "fail.py").write_text("raise SystemExit('the cause')")
    done = run(folder, SMALL, "x", "--snakefile=Snakefile", check=False)
    assert (done.returncode, done.stdout) == (1, "the cause\nThe rule fail failed; see x.log\n")
    (folder.path / "fail.py").write_text("import os; os.kill(os.getpid(), 9)")
    assert "A job was killed" in run(folder, SMALL, "x", check=False, warm=False).stdout
    done = run(folder, SMALL, "nothing", check=False)
    assert done.returncode == 1
    assert "No rule to produce nothing" in done.stdout


def test_only_a_kill_is_put_down_to_memory(tmp_path):
    folder = Folder(tmp_path)
    commands = ["ecoh a", "/dev/null", "exit 255", "echo exit status 137; false", "kill -TERM $$"]
    commands += ["sh -c 'kill -KILL $$'; true"]
    for n, command in enumerate(commands):
        folder.add_rules(f'rule r{n}:\n    output: "{n}"\n    shell: "{command}"')
    output = run(folder, SMALL, *"012345", "--keep-going", check=False).stdout
    assert "ecoh: command not found" in output
    assert all(f"The rule r{n} failed" in output for n in range(6))
    assert sorted(line for line in output.splitlines() if "was killed" in line) == [
        "A job was killed (SIGKILL), perhaps for lack of memory.",
        "A job was killed (SIGTERM).",
    ]


def test_flags_still_show_what_they_ask_for(folder):
    other = edited({"grid": {"K": 7}})
    dry = run(folder, other, "-n").stdout
    assert "Job stats" in dry
    assert "Platform" not in dry
    assert "write_report" in run(folder, other, "--list-rules").stdout
    assert "Platform" in run(folder, SMALL, "--verbose").stdout
    assert "unrecognized arguments" in run(folder, SMALL, "--nonsense", check=False).stdout
