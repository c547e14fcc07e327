"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rmop_ros.mission import mission_from_text
from rmop_ros.offline import plan

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
NOTES = sorted(ROOT.glob("rmop_ros/*/README.md"))
MARKS = {"README.md": [], "rounds.md": [pytest.mark.slow, pytest.mark.ros]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(page):
    """The lines of the `sh` blocks that hold nothing but `rmop` commands."""
    scripts = [block.replace("\\\n", " ").splitlines() for block in blocks(page, "sh")]
    runnable = [lines for lines in scripts if all(line.startswith("rmop ") for line in lines)]
    return [shlex.split(line, comments=True) for lines in runnable for line in lines]


def run(words, folder):
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, f"{words}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=MARKS.get(page.name, pytest.mark.slow))
        for page in filter(commands, PAGES)
    ],
)
def test_commands_run_in_order_in_an_empty_folder(page, tmp_path):
    for name in re.findall(r'cp -R "\$VIRTUAL_ENV/share/rmop_ros/([\w/.]+)"', page.read_text()):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path, dirs_exist_ok=True)
        else:
            shutil.copy(ROOT / name, tmp_path)
    for words in commands(page):
        words, file = (words[:-2], words[-1]) if words[-2] == ">" else (words, None)
        printed = run(["-m", "rmop_ros.cli", *words[1:]], tmp_path)
        if file:
            (tmp_path / file).write_text(printed)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run_as_one_script(page, tmp_path):
    run(["-c", "\n".join(blocks(page, "python"))], tmp_path)


def test_the_example_missions_do_what_the_page_says():
    first, timed = map(mission_from_text, blocks(ROOT / "docs/reference/missions.md", "yaml"))
    assert plan(first, iterations=100).worst_case.reward == 8
    planned = plan(timed, iterations=100)
    assert planned.paths["boat"] == ["dock", "reef", "pier"]
    assert planned.schedule["boat"][1] == (500, 720, True)


def test_the_readmes_mission_is_planned_as_it_says():
    [text] = blocks(ROOT / "README.md", "yaml")
    planned = plan(mission_from_text(text), iterations=200)
    assert sorted(path[1] for path in planned.paths.values()) == ["reef", "wreck", "wreck"]
    assert (planned.reward, planned.worst_case.reward) == (14, 10)


@pytest.mark.parametrize("page", PAGES + NOTES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
