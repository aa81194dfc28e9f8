"""The tutorial's commands run in order in an empty folder, and print what the page says."""

import re
import runpy
import shlex
from pathlib import Path

from builders import ROOT, cli


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tutorial.md").read_text("utf-8").partition("## 2.")[2]  # after installing
    printed, commands = "", 0
    for prose, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", page):
        if language in ("python", "yaml"):
            Path(re.search(r"ave this as `(.*?)`", prose)[1]).write_text(block, "utf-8")
        elif language == "text":
            assert set(block.splitlines()) <= set(printed.splitlines())
        else:
            for line in block.splitlines():
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command)
                if program == "python":
                    runpy.run_path(*arguments)
                    continue
                result = cli(*arguments)
                assert (program, result.exit_code, "Warning" in result.stderr) == ("gridrf", 0, False)
                printed, commands = result.stdout, commands + 1
                if target:
                    Path(target).write_text(printed, "utf-8")
    assert commands == 6
    assert "90%" in printed
    assert all(Path("results", name).exists() for name in re.findall(r"(?m)^\| `([\w./]+)` \|", page))
