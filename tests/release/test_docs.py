"""The examples of the README and the docs run, and their links lead somewhere."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from wandb_offline import wandb_offline  # noqa: F401

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def examples(page):
    """Return each Python block and each `fleetlns` line of a bash block, in order, with its language."""
    text, found = page.read_text(encoding="utf-8"), []
    for block in BLOCK.finditer(text):
        code = re.sub(f"(?m)^{block[1]}", "", block[3])
        if block[2] == "python":
            found.append(("python", "\n" * text.count("\n", 0, block.start(3)) + code))  # Keeps the line numbers.
        elif block[2] == "bash":
            found += [("bash", line) for line in code.replace("\\\n", " ").splitlines() if line.startswith("fleetlns ")]
    return found


@pytest.mark.usefixtures("wandb_offline")
@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if examples(page)])
def test_the_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    for language, code in examples(PAGES[name]):
        if language == "python":
            exec(compile(code, PAGES[name], "exec"), namespace)
        else:
            done = subprocess.run(["bash", "-o", "pipefail", "-c", code], capture_output=True, text=True, timeout=240)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_readme_has_an_example_in_python():
    assert "python" in dict(examples(PAGES["README.md"]))


@pytest.mark.parametrize("name", PAGES)
def test_links_within_the_project_lead_to_a_file_and_its_heading(name):
    prose = BLOCK.sub("", PAGES[name].read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", re.sub("`[^`\n]*`", "", prose)):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_the_api_reference_is_that_of_the_docstrings():
    written = runpy.run_path(str(ROOT / "docs" / "write_api.py"))["page"]()
    assert PAGES["api.md"].read_text(encoding="utf-8") == written, "Run: python docs/write_api.py"
