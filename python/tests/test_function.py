"""`--function`, which needs Python and so is not among the Rust tests."""

import json
import os
import subprocess
import sys

import models
import monro
import pytest

NEWSVENDOR = f"{models.__file__}:newsvendor"


def command(*words, folder=None, python=sys.executable):
    return subprocess.run(
        [os.environ["MONRO_BINARY"], *words],
        cwd=folder,
        env={**os.environ, "MONRO_PYTHON": python},
        capture_output=True,
        text=True,
        timeout=120,
    )


def report(*words, folder=None):
    done = command(*words, "--format", "json", folder=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_solve_gives_what_the_module_gives():
    found = report("solve", "--function", NEWSVENDOR, "--bounds", "x=0:50")
    assert found["estimate"] == monro.minimize(models.newsvendor, [(0, 50)]).x.tolist()
    box = ["--bounds", "x=-9:9", "--bounds", "y=-9:9"]
    found = report("solve", "--function", f"{models.__file__}:residuals", "--root", *box)
    assert found["estimate"] == monro.root(models.residuals, [(-9, 9)] * 2).x.tolist()


def test_a_script_may_print_read_and_import_its_neighbours(tmp_path):
    folder = tmp_path / "week 3's models"
    folder.mkdir()
    (folder / "prices.py").write_text("BEST = 3\n")
    (folder / "random.v2.py").write_text(
        "import os, sys, prices\n"
        "print('loading', sys.stdin.read())\n"
        "def profit(x, rng):\n"
        "    print('called'); os.write(1, b'from C\\n')\n"
        "    return 7 - (x[0] - prices.BEST) ** 2 + rng.normal() * (x[0] - prices.BEST)\n"
        "if __name__ == '__main__':\n"
        "    sys.exit('run as a script')\n"
    )
    problem = ["--function", f"{folder}/random.v2.py:profit", "--maximise", "--bounds", "x=0:9"]
    size = ["--a", "0.5", "--chains", "10", "--steps", "64", "--delta", "0.0001"]
    found = report("run", *problem, *size, "--save", "saved.toml", folder=tmp_path)
    [[low, high]] = found["intervals"]
    assert low < 3 < high < low + 1 and found["settings"]["goal"] == "maximise"
    # The file keeps the goal and the bounds, but not the function.
    assert report("run", "saved.toml", *problem[:2], folder=tmp_path)["intervals"] == [[low, high]]
    assert command("run", "saved.toml", folder=tmp_path).returncode == 2


def test_a_file_never_runs_a_function(tmp_path):
    (tmp_path / "model.py").write_text("open('ran', 'w')\ndef cost(x, rng): return 0\n")
    (tmp_path / "a.toml").write_text('function = "model.py:cost"\nbounds = ["x=0:1"]\n')
    for verb in ("run", "solve"):
        done = command(verb, "a.toml", folder=tmp_path)
        assert done.returncode == 2 and "never runs a function" in done.stderr
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def costs(x, rng): pass", "no function `cost`. It has costs."),
        ("def cost(x, rng) pass", "SyntaxError"),
        ("import absent_package", "MONRO_PYTHON"),
        ("raise SystemExit(2)", "SystemExit"),
        ("def cost(x): return 1", "cost(x, rng)"),
        ("def cost(x, rng): pass", "one number, not None"),
        ("def cost(x, rng):\n  return x[1]", "model.py line 2 in cost"),
        ("def cost(x, rng): raise ValueError('a\\nb\\x1b[2J')", "a b?[2J"),
    ],
)
def test_a_fault_is_one_line_that_names_it(source, words, tmp_path):
    (tmp_path / "model.py").write_text(source)
    done = command("solve", "--function", "model.py:cost", "--bounds", "x=0:1", folder=tmp_path)
    assert done.returncode == 1 and words in done.stderr and done.stderr.count("\n") == 1


def test_a_missing_python_is_named():
    done = command("solve", "--function", NEWSVENDOR, "--bounds", "x=0:1", python="/absent/python")
    assert done.returncode == 2 and "/absent/python" in done.stderr
