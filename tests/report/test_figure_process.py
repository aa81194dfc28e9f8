"""The second process that draws figures may be late, die or be absent, and nothing is lost."""

import os
import subprocess
import sys
import time
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest

from builders import cli
from gridrf.report import figure_process


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1}, raising=False)
    figure_process.start()
    yield
    figure_process.dismiss()


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return os.getpid()


def sign(path):
    path.touch()
    return os.getpid()


def die_elsewhere(path, home):
    path.touch()
    if os.getpid() != home:
        os._exit(1)
    return "done here"


def test_jobs_are_shared_and_keep_their_order(two_cores, tmp_path):
    there, here = figure_process.side_by_side(
        [partial(sign, tmp_path / "taken"), partial(wait_for, tmp_path / "taken")]
    )
    assert here == os.getpid() != there


def test_what_a_dead_process_had_taken_is_done_here(two_cores, tmp_path):
    jobs = [partial(die_elsewhere, tmp_path / "taken", os.getpid()), partial(wait_for, tmp_path / "taken")]
    assert figure_process.side_by_side(jobs) == ["done here", os.getpid()]


def test_the_program_draws_the_same_figures_as_one_process(tmp_path):
    command = [sys.executable, "-m", "gridrf", "run", "northern-mires", "-o", tmp_path / "two"]
    subprocess.run(command, check=True, capture_output=True)
    assert cli("run", "northern-mires", "-o", tmp_path / "one").exit_code == 0
    one, two = ({path.name: plt.imread(path) for path in (tmp_path / name).rglob("*.png")} for name in ("one", "two"))
    assert len(one) > 1
    np.testing.assert_equal(two, one)
