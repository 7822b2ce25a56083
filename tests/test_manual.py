"""The tutorials run as written, and the manual's links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from ictus.jobs.recipe import copy_recipe

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "data/README.md",
    ROOT / "exp/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]
# The default corpus is a download, so a little synthetic speech takes its place.
STAND_IN = """corpus=prompts
sample_rate=8000
importer=local/import_synthetic.py
import_opts="--speakers 6 --sentences 12"
"""


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    copy_recipe(root := tmp_path_factory.mktemp("manual") / "ictus")
    (root / "conf/prompts.conf").write_text(STAND_IN)
    return root


def blocks(name, language):
    page = (ROOT / f"docs/tutorials/{name}.md").read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def run(clone, *command):
    done = subprocess.run(command, cwd=clone, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_tutorial_on_prosody_ends_with_a_table_of_systems(clone):
    printed = run(clone, "bash", "-ec", "".join(blocks("prosody", "bash")))
    assert re.search(r"^prosody +\d", printed, re.M) and (clone / "exp/mine/report.html").exists()


def test_the_tutorial_on_aligning_ends_with_a_plot(clone):
    run(clone, "bash", "-ec", "".join(blocks("aligning", "bash")))
    (plot,) = blocks("aligning", "python")
    medians = "import numpy; print(*(numpy.median(lengths[k]) for k in ('primary', 'reduced')))"
    primary, reduced = map(float, run(clone, sys.executable, "-c", plot + medians).split())
    assert primary > reduced and (clone / "stress.png").stat().st_size > 1000


def test_the_tutorial_on_lessons_serves_its_sentences(clone):
    setup, serve = blocks("lesson", "bash")
    script = f"{setup}exec {serve.strip()} --port 0 --nj 1"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["bash", "-ec", script], cwd=clone, **pipes) as server:
        try:
            address = next(m[0] for line in server.stdout if (m := re.search(r"http://\S+/", line)))
            page = build_opener(ProxyHandler({})).open(f"{address}page/lesson", timeout=300)
            assert "to sell here" in page.read().decode()
        finally:
            server.terminate()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"
