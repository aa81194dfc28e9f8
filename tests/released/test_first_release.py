"""A program written against the first release runs, and gets what it got then. Later releases may give more."""

import json
import os
from pathlib import Path

import pytest

from builders import near
from released import first_release

RECORD = json.loads((Path(__file__).parent / "first_release.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def in_folder_of_inputs(tmp_path_factory):
    before = Path.cwd()
    os.chdir(tmp_path_factory.mktemp("first-release"))
    first_release.make_files()
    yield
    os.chdir(before)


def assert_kept(now, then, where):
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for name in then:
            assert_kept(now[name], then[name], f"{where}.{name}")
    elif isinstance(then, list):
        assert set(then) <= set(now), where
    else:
        (layout, sums), (old_layout, old_sums) = (text.rsplit("|", 1) for text in (now, then))
        assert layout == old_layout, where
        assert list(map(float, sums.split())) == near(list(map(float, old_sums.split())), 1e-8), where


@pytest.mark.parametrize("name", first_release.CASES)
def test_a_released_call_gives_what_it_gave(name, in_folder_of_inputs):
    assert_kept(first_release.result_of(name), RECORD[name], name)


@pytest.mark.parametrize("name", RECORD["signatures"])
def test_a_released_function_takes_its_arguments_by_the_same_names_and_positions(name):
    now, then = first_release.signatures()[name], RECORD["signatures"][name]
    assert then.items() <= now.items()
    by_position = [key for key, kind in then.items() if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(now)[: len(by_position)] == by_position
