"""The example simulator in R follows the line protocol."""

import shutil
import subprocess

import pytest
from conftest import ROOT


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_newsvendor_answers_each_batch_from_its_seeds():
    requests = f"2\n7 1000\n{2**31 - 1} 1000\n2\n7 1000\n7 0\n"
    command = ["Rscript", ROOT / "assets" / "newsvendor.R"]
    output = subprocess.check_output(command, input=requests, text=True, timeout=60)
    kind, first, other, repeated, no_order = output.splitlines()
    assert kind == "values" and float(no_order) == 0
    assert float(first) == float(repeated) != float(other)
