"""The manual's commands run, and what it shows is true."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import reference
from tests.helpers.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```\n", re.MULTILINE)
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def pages(*containing):
    chosen = [page for page in PAGES if any(text in page.read_text() for text in containing)]
    return pytest.mark.parametrize("page", chosen, ids=[page.name for page in chosen])


@pages("```sh\n", "```python\n")
def test_the_commands_run_and_print_what_is_shown(page, tmp_path):
    if "samtools mpileup -B" in page.read_text() and not shutil.which("samtools"):
        pytest.skip("samtools is not installed")
    (tmp_path / "examples").symlink_to(EXAMPLES)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = None
    for language, file, body in BLOCK.findall(page.read_text()):
        if language in RUNNERS:
            done = subprocess.run(
                [*RUNNERS[language], body], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, body + done.stderr
            printed = done.stdout
        elif language == "text":
            assert body.split() == printed.split()
        elif language == "tsv":
            assert (ROOT / file).read_text().startswith(body)


@pages("](")
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if file.startswith("https://"):
            continue
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_is_that_of_the_command_line():
    assert (ROOT / "docs" / "reference.md").read_text() == reference.page(), "run make docs"
