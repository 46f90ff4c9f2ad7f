"""The manual against the product."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

import d2dcache
from d2dcache.api import evaluate_study
from d2dcache.inputs.config.layers import Layer, read_layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.outputs.verdict.answer import Answer
from d2dcache.outputs.verdict.closing_lines import closing_text
from studies import ROOT, Folder

EXAMPLES = ROOT / "config/examples"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.manual
@pytest.mark.parametrize("name", ["tutorial", "walkthrough", "learning-walkthrough"])
def test_a_pages_commands_print_what_it_shows(name, tmp_path):
    page = (ROOT / f"docs/{name}.md").read_text()
    commands, shown = (re.findall(rf"```{kind}\n(.*?)```", page, re.S) for kind in ("sh", "text"))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", "\n".join(commands)],
        cwd=tmp_path,
        env=environment,
        text=True,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    printed = " ".join(done.stdout.split())
    for block in shown:
        for passage in block.split("...\n"):
            assert " ".join(passage.split()) in printed


@pytest.mark.manual
def test_the_notebook_runs_and_draws(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "docs/placement.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert "Warning" not in "".join(output.get("text", "") for output in outputs)


def test_the_walkthrough_shows_its_whole_config_and_the_readmes_function():
    shown = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/walkthrough.md").read_text(), re.S)
    config = yaml.safe_load((EXAMPLES / "walkthrough.yaml").read_text())
    assert (
        yaml.safe_load("".join(shown)) | {"name": "walkthrough", "engines": ["refined"]} == config
    )
    function = re.search(r"def ladder.*?(?=```)", (ROOT / "README.md").read_text(), re.S)[0]
    assert function in (EXAMPLES / "my_placements.py").read_text()


def test_the_walkthrough_for_learners_shows_its_config_and_its_class():
    page = (ROOT / "docs/learning-walkthrough.md").read_text()
    for kind, name in [("yaml", "learning.yaml"), ("python", "my_learners.py")]:
        assert (
            (EXAMPLES / name)
            .read_text()
            .endswith(re.search(rf"```{kind}\n(.*?)```", page, re.S)[1])
        )


FINDINGS = re.findall(r"^- (.*) \(`(.*\.yaml)`\)\.$", (ROOT / "README.md").read_text(), re.M)


@pytest.mark.manual
@pytest.mark.parametrize(("finding", "example"), FINDINGS, ids=[name for _, name in FINDINGS])
def test_each_finding_of_the_readme_is_printed_by_its_example(finding, example):
    study = resolve_study([read_layer(EXAMPLES / example), Layer({"engines": "refined"})])
    printed = closing_text(Answer(evaluate_study(study)))
    for symbol, value in re.findall(r"(ξ|K) = ([\d.]+)", finding):
        assert study.config.axes[symbol.replace("ξ", "xi")] == (float(value),)
    number = r"\d+(?:\.\d+)?%?"
    stated = set(re.findall(number, re.sub(r"(ξ|K) = [\d.]+", "", finding)))
    assert stated and stated <= set(re.findall(number, printed))


@pytest.mark.manual
def test_strangers_at_best_tie_with_a_partner_within_10_m():
    cube = evaluate_study(resolve_study([read_layer(EXAMPLES / "neighbours.yaml")]))
    delay_s = cube.delay_percentile.sel(percentile=90)
    partner_s = delay_s.sel(variant="pairs", d2d_max_distance_m=10).min().item()
    assert delay_s.sel(variant="strangers").min().item() == pytest.approx(partner_s, rel=0.03)


@pytest.mark.manual
def test_the_readmes_placement_gives_the_answer_shown_and_no_warning(tmp_path):
    text = (ROOT / "README.md").read_text()
    for kind, name in [("python", "mine.py"), ("yaml", "mine.yaml")]:
        (tmp_path / name).write_text(re.search(rf"```{kind}\n(.*?)```", text, re.S)[1])
    answer = Answer(evaluate_study(resolve_study([read_layer(tmp_path / "mine.yaml")])))
    assert f"> {closing_text(answer).splitlines()[0]}\n" in text
    assert "Warning" not in closing_text(answer)


def docstrings(path):
    nodes = ast.walk(ast.parse(path.read_text()))
    kinds = ast.FunctionDef | ast.ClassDef
    return {node.name: ast.get_docstring(node) or "" for node in nodes if isinstance(node, kinds)}


def test_each_equation_names_its_function_and_its_test_and_is_named_back():
    page = (ROOT / "docs/reference/method.md").read_text()
    rows = re.findall(
        r"^\| (\d+) \| (?:exact|approx)[^|]*\| `([\w/]+)\.(\w+)` \| `(\w+)` \|$", page, re.M
    )
    assert [number for number, *_ in rows] == re.findall(r"\\tag\{(\d+)\}", page)
    assert len(rows) > 20
    tests = {name for path in ROOT.glob("tests/**/test_*.py") for name in docstrings(path)}
    for number, module, function, test in rows:
        docstring = docstrings(ROOT / f"src/d2dcache/{module}.py")[function]
        assert re.search(rf"Equations? (\d+(, | and ))*{number}\b", docstring), function
        assert test in tests


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    for name, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if heading:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert heading in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == d2dcache.__version__


def test_the_row_of_probabilities_in_the_manual_fills_the_cache():
    defined, page = {}, (ROOT / "docs/placements.md").read_text()
    exec(
        re.search(r"```python\n(.*?)```", page, re.S)[1],
        defined,
    )
    own = {"mine": defined["proportional"]}
    point = d2dcache.evaluate("refined", xi=1.2, K=200, delta=1, policy="mine", placements=own)
    assert float(point.files_held.squeeze()) == pytest.approx(200)


def test_the_readmes_learner_keeps_what_a_station_sent():
    defined = {}
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)),
        defined,
    )
    setting = {"xi": 0.8, "K": 10, "delta": 0, "replay": {"rounds": 100}}
    found = d2dcache.evaluate(
        **setting, policy=["fifo", "ring"], learners={"ring": defined["Ring"]}
    )
    assert found.hit_probability[0] == found.hit_probability[1] > 0


@pytest.mark.manual
def test_the_learner_of_the_manual_runs_in_a_study_and_in_python(tmp_path):
    page = (ROOT / "docs/learners.md").read_text()
    code, configs = (re.findall(rf"```{kind}\n(.*?)```", page, re.S) for kind in ("python", "yaml"))
    folder = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(code[0])
    (tmp_path / "mine.yaml").write_text(configs[0])
    printed = folder.d2dcache("run", "mine.yaml").stdout
    assert "“ring” is" in printed and "informed “optimised”" in printed and "Warning" not in printed
    assert (tmp_path / "results/mine/figures/curves.pdf").exists()
    folder.command(sys.executable, "-c", "\n".join(["import numpy as np", *code[1:]]))
