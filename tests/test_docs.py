"""The manual's examples run, its links lead somewhere, and the README agrees with CI.

Each ```python block, and each `fatigue-uq` line of a ```sh block, runs in a scratch folder that
the page shares. A block after `<!-- file: NAME -->` is saved there; one after `<!-- not run -->`
is skipped. `<!-- data: PATH -->` puts a file of the reference data there.
"""

import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest
from typer.testing import CliRunner

import studies
from studies.cli.main import COMMANDS, app

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"^(?:<!-- (file: \S+|not run) -->\s*\n)?```(\w*)\n(.*?)^```", re.M | re.S)


def steps(page):
    """What to do for a page, in order: (kind, text), the kind being sh, python or a file's name."""
    for mark, language, text in BLOCK.findall(page.read_text("utf-8")):
        if mark.startswith("file: "):
            yield mark, text
        elif not mark and language == "python":
            yield language, text
        elif not mark and language == "sh":
            lines = text.replace("\\\n", " ").splitlines()
            yield from (("sh", line) for line in lines if line.startswith("fatigue-uq "))


@pytest.mark.parametrize(
    "page",
    [page for page in [README, *PAGES] if {"sh", "python"} & {kind for kind, _ in steps(page)}],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch, request):
    for name in re.findall(r"^<!-- data: (\S+) -->", page.read_text("utf-8"), re.M):
        shutil.copy(request.getfixturevalue("data") / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for kind, text in steps(page):
        if kind == "sh":
            result = CliRunner().invoke(
                app, shlex.split(text, comments=True)[1:], catch_exceptions=False
            )
            assert result.exit_code == 0, f"{text}\n{result.output}"
        elif kind == "python":
            exec(compile(text, page.name, "exec"), vars(script))
        else:
            path = Path(kind.removeprefix("file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")


def links(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose)
    return {(page.parent / target).resolve() for target in targets}


def test_links_lead_somewhere():
    broken = {
        (page.name, to.name) for page in [README, *PAGES] for to in links(page) if not to.exists()
    }
    assert not broken


def test_readme_lists_every_page():
    assert not {page.name for page in set(PAGES) - links(README)}


def test_every_command_and_public_name_is_documented():
    commands = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert not [name for name in COMMANDS if f"| `{name}" not in commands]
    python = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert not [name for name in studies.__all__ if f"`{name}" not in python]


def test_ci_runs_the_readmes_test_command():
    example, tests = re.findall(r"^python3 -m venv .*", README.read_text("utf-8"), re.M)
    assert tests == (ROOT / ".ci" / "run").read_text("utf-8").splitlines()[-1]
    assert "pytest" in tests
    assert example.endswith("fatigue-uq assess")
    assert "--prefer-binary" in example
    assert "--prefer-binary" in tests
