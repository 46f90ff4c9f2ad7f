"""A function that a config names is called afresh, and behaves as in the user's own script."""

import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from d2dcache import InputError, evaluate
from d2dcache.inputs.config.layers import Layer
from d2dcache.inputs.config.resolve import resolve_study
from d2dcache.inputs.user_code import function_process

ONLY = "def only(file): return [rank == file for rank in range(1000)]\n"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files_held(K=1, **placements):
    """The one file that each placement holds, at each K."""
    placements = {n: {"function": p} if isinstance(p, str) else p for n, p in placements.items()}
    grid = {"xi": [0, 1], "K": K, "delta": 1, "policy": list(placements)}
    study = resolve_study([Layer({"grid": grid, "placements": placements})], Path("kept"))
    tables = {(key[0], key[4]): holdings for key, holdings in study.own_tables.by_key.items()}
    return [int(holdings.table.argmax()) for holdings in tables.values()]


def test_placements_from_one_module_see_each_edit_and_not_each_other(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "lib")
    for start in (3, 4):
        monkeypatch.setenv("OFFSET", str(10 * start))
        Path("lib/lab.py").write_text(
            f"import os\n{ONLY}files = [{start}, 9]\n"
            "f = g = lambda: only(files.pop(0) + int(os.environ['OFFSET']))"
        )
        assert files_held(a="lab:f", b="lab:g") == [11 * start] * 2


def test_each_call_starts_from_the_same_seeds():
    Path("mine.py").write_text(
        f"import random, numpy\n{ONLY}"
        "def f(K): return only(random.randrange(400) + numpy.random.randint(400) + hash('a') % 99)"
    )
    assert len({*files_held([1, 2], a="mine.py:f"), *files_held(2, a="mine.py:f")}) == 1


@pytest.mark.parametrize("seed", [7, 42])
def test_a_seed_at_the_top_of_the_file_counts_for_each_call(seed):
    Path("mine.py").write_text(
        f"import random, numpy\n{ONLY}random.seed({seed}); numpy.random.seed({seed})\n"
        "def f(K): return only(random.randrange(400) + numpy.random.randint(400))"
    )
    drawn = random.Random(seed).randrange(400) + np.random.RandomState(seed).randint(400)
    assert files_held([1, 2], a="mine.py:f") == [drawn, drawn]


def test_a_function_object_is_simply_called():
    def mine():
        drawn.append(random.random())
        return np.zeros(1000)

    drawn, expected = [], random.Random(5)
    random.seed(5)
    evaluate("paper", xi=0, K=[1, 2], delta=1, policy=["mpc", "a"], placements={"a": mine})
    assert [*drawn, random.random()] == [expected.random(), expected.random()]


@pytest.mark.parametrize(
    ("file", "method"), [("mine.py", "spawn"), ("mine.py", "fork"), ("mine.v2.py", "spawn")]
)
def test_a_script_works_as_it_does_by_itself(tmp_path, file, method):
    Path("code").mkdir()
    Path("code/sibling.py").write_text(ONLY)
    Path("code", file).write_text(f"""
import argparse, multiprocessing, os, sys
os.chdir(os.path.dirname(__file__))
parser = argparse.ArgumentParser()
parser.add_argument("--file", default=3)
FILE = parser.parse_args().file
log = open("log.txt", "a")

def square(x):
    return x * x

def f():
    from sibling import only
    log.write("unflushed" + sys.stdin.read())
    with multiprocessing.get_context("{method}").Pool(1) as pool:
        return only(pool.apply(square, [FILE]))

if __name__ == "__main__":
    sys.exit("the script itself ran")
""")
    assert files_held(a=f"code/{file}:f") == [9]
    assert Path.cwd() == tmp_path
    assert Path("code/log.txt").read_text() == "unflushed"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("os._exit(0)", "exited with status 0"),
        ("os.kill(os.getpid(), 11)", r"signal 11 \(Segmentation fault"),
        ("time.sleep(600) if os.fork() == 0 else os._exit(3)", "exited with status 3"),
        ("sys.exit('no licence')", r"mine\.py, line 2: SystemExit: no licence"),
        ("input()", "line 2: EOFError"),
    ],
)
def test_a_function_that_dies_or_exits_is_named(body, message):
    Path("mine.py").write_text(f"import os, sys, time\ndef f(): {body}")
    with pytest.raises(InputError, match=rf"placements\.a: at xi = 0, K = 1, .*{message}"):
        files_held(a="mine.py:f")


def test_a_script_that_evaluates_itself_needs_a_guard():
    Path("mine.py").write_text(
        "import d2dcache.inputs.config.resolve as r\n"
        "r.resolve_study([r.Layer("
        "{'grid': {'policy': 'a'}, 'placements': {'a': {'function': 'mine.py:f'}}})])"
    )
    with pytest.raises(InputError, match="call itself without end"):
        files_held(a="mine.py:f")


def test_a_slow_function_is_named_once(monkeypatch, capsys):
    monkeypatch.setattr(function_process, "_SILENT_S", 0)
    Path("mine.py").write_text(f"{ONLY}def f(K): return only(K)")
    assert files_held([1, 2], a="mine.py:f") == [1, 2]
    assert capsys.readouterr().err.count("Waiting for the function of the placement 'a'") == 1


def test_remembered_tables_follow_the_code_the_inputs_and_the_options():
    def calls_after(name, text, K=1, **options):
        Path(name).write_text(text)
        Path("calls").write_text("")
        keys = {"function": "mine.py:f", "inputs": "*.pt", "remember": True, "options": options}
        assert files_held([1, K], a=keys)[-1] == K
        return len(Path("calls").read_text())

    code = "from helper import only\ndef f(K, step=0):\n open('calls', 'a').write('x')\n"
    code += " assert K < 9\n return only(K)"
    Path("helper.py").write_text(ONLY)
    Path("1.pt").touch()
    assert calls_after("mine.py", code) == 1
    assert calls_after("other.txt", "") == 0
    assert calls_after("mine.py", f"{code} ") == 1
    assert calls_after("helper.py", f"{ONLY}\n") == 1
    assert calls_after("2.pt", "") == 1
    assert calls_after("other.txt", "", step=1) == 1
    assert calls_after("other.txt", "", K=2) == 1
    with pytest.raises(InputError, match="AssertionError"):
        calls_after("1.pt", "newer", K=9)
    assert calls_after("other.txt", "") == 0, "the call before the failure is kept"
    (kept,) = Path("kept").iterdir()
    os.truncate(kept, 200)
    assert calls_after("other.txt", "") == 1


def test_the_options_of_evaluate_reach_a_named_function_as_they_are():
    def held(**options):
        placements = {"a": {"function": "mine.py:f", "options": options}}
        cube = evaluate(xi=0, K=1, delta=1, policy="a", placements=placements)
        return cube.placement_table.values.argmax()

    Path("mine.py").write_text(f"{ONLY}def f(by, more): return only(by[0, 1] + sum(more + 1))")
    assert held(by={(0, 1): 4}, more=np.array([1, 2])) == 9
    with pytest.raises(InputError, match="an option cannot reach its process"):
        held(by=lambda: 1, more=0)


def test_a_function_may_delete_the_folder_that_it_went_to():
    Path("mine.py").write_text(f"""import os, tempfile
{ONLY}
def f(K):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
    return only(K)
""")
    assert files_held([1, 2], a="mine.py:f") == [1, 2]


def test_a_prompt_on_the_terminal_fails_and_does_not_wait():
    Path("mine.py").write_text("import getpass\ndef f(): getpass.getpass()")
    script = """import fcntl, termios, d2dcache
fcntl.ioctl(0, termios.TIOCSCTTY)
d2dcache.evaluate(xi=0, K=1, delta=1, policy="a", placements={"a": {"function": "mine.py:f"}})
"""
    ends = os.openpty()
    options = {"stdin": ends[1], "capture_output": True, "text": True, "timeout": 60}
    failed = subprocess.run([sys.executable, "-c", script], start_new_session=True, **options)
    list(map(os.close, ends))
    assert "mine.py, line 2: OSError" in failed.stderr


def test_what_version_0_3_pickled_of_a_file_can_be_loaded():
    Path("mine.py").write_text(
        f"import pickle\n{ONLY}f = lambda: pickle.loads(b'cd2dcache_placement_mine\\nonly\\n.')(5)"
    )
    assert files_held(a="mine.py:f") == [5]


def test_a_function_object_gets_a_copy_of_each_option_that_can_be_copied():
    def mine(K, library, files):
        return library.arange(1000) == files.pop()

    placement = {"function": mine, "options": {"library": np, "files": [0]}}
    cube = evaluate(xi=0, K=[1, 2], delta=1, policy=["mpc", "a"], placements={"a": placement})
    assert cube.files_held.sel(policy="a").values.tolist() == [1, 1]


def test_evaluate_finds_a_function_of_the_callers_script_by_name(monkeypatch):
    monkeypatch.setattr(sys.modules["__main__"], "top", lambda: np.eye(1000)[0], raising=False)
    placements = {"a": {"function": "__main__:top"}}
    result = evaluate(xi=0, K=1, delta=1, policy="a", placements=placements)
    assert result.offloading_factor == pytest.approx(1 / 1000)


UNDONE = "p = Path({!r}); old = p.read_text(); p.write_text(old + ' '); p.write_text(old)"


@pytest.mark.parametrize(
    ("inputs", "when", "edit"),
    [
        ("data/a.txt", "call", "Path('data/a.txt').write_text('edited')"),
        ("data/a.txt", "call", UNDONE.format("data/a.txt")),
        ("data/a.txt", "import", UNDONE.format("data/a.txt")),
        ("data/a.txt", "call", UNDONE.format("mine.py")),
        ("data/a.txt", "call", UNDONE.format("helper.py")),
        ("data/a.txt", "import", "Path('helper.py').write_text(Path('helper.py').read_text())"),
        ("data", "call", "Path('data/deep/b.txt').touch()"),
        ("data", "call", "p = Path('data/deep/b.txt'); p.touch(); p.unlink()"),
        ("d*/*.txt", "call", "p = Path('data/b.txt'); p.touch(); p.unlink()"),
        ("link/a.txt", "call", "Path('link').unlink(); Path('link').symlink_to('data')"),
    ],
)
def test_a_table_is_not_remembered_if_a_file_changes_during_its_call(inputs, when, edit):
    def table(file, edit=""):
        """The environment is not watched, so it shows which call a table comes from."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("FILE", str(file))
            patch.setenv(when, edit)
            return files_held(a={"function": "mine.py:f", "inputs": inputs, "remember": True})

    Path("data/deep").mkdir(parents=True)
    Path("link").symlink_to("data")
    Path("data/a.txt").write_text("first")
    Path("helper.py").write_text(ONLY)
    Path("mine.py").write_text(
        "import os\nfrom pathlib import Path\nfrom helper import only\n"
        "exec(os.getenv('import', ''))\n"
        "def f(): exec(os.getenv('call', '')); return only(int(os.environ['FILE']))"
    )
    assert table(1, edit) == [1]
    Path("data/a.txt").write_text("first")
    Path("data/deep/b.txt").unlink(missing_ok=True)
    log = "log" if inputs == "data" else "data/log"
    assert table(2, f"Path({log!r}).touch()") == [2]
    assert table(3) == [2], "a file that is no input may be written"


@pytest.mark.parametrize("file", ["policy_v1.2.py", "random.py", "twin.py", "my policy-2.py"])
def test_a_fresh_worker_can_unpickle_the_functions_of_any_file(file):
    """As joblib's workers do, which get the search path but not the main script."""
    Path("code/twin").mkdir(parents=True)
    Path("code/twin/__init__.py").touch()
    worker = (
        "import sys, pickle; sys.path[:] = sys.argv[1:]; print(pickle.load(sys.stdin.buffer)())"
    )
    Path("code", file).write_text(f"""import pickle, subprocess, sys
{ONLY}
def length(): return len(__file__.rpartition("/")[2])
def f():
    command = [sys.executable, "-c", "import random; {worker}", *sys.path]
    return only(int(subprocess.check_output(command, input=pickle.dumps(length))))
""")
    assert files_held(a=f"code/{file}:f") == [len(file)]


@pytest.mark.parametrize("kind", [KeyboardInterrupt, GeneratorExit])
def test_an_interrupt_that_the_function_raises_is_its_own_error(kind, capfd):
    def mine():
        raise kind

    Path("mine.py").write_text(f"def f(): raise {kind.__name__}")
    for function in (mine, "mine.py:f"):
        with pytest.raises(InputError, match=rf"line \d+: {kind.__name__}\n"):
            evaluate(xi=0, K=1, delta=1, policy="a", placements={"a": {"function": function}})
    assert "Traceback" not in capfd.readouterr().err


def test_a_real_interrupt_reaches_the_caller():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    Path("mine.py").write_text("import os, time\ndef f(): os.kill(os.getppid(), 2); time.sleep(60)")
    try:
        for function in (lambda: signal.raise_signal(signal.SIGINT), "mine.py:f"):
            with pytest.raises(KeyboardInterrupt):
                evaluate(xi=0, K=1, delta=1, policy="a", placements={"a": {"function": function}})
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
