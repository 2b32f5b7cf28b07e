"""The manual is run, so that it cannot drift from the product."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from colorpower_cli.api import load_table
from tests.helpers import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    """Each fenced block's language, the options on its fence, and its text."""
    for fence, text in re.findall(r"^```(.*?)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.S | re.M):
        language, *options = fence.split() or [""]
        yield language, dict(option.split("=") for option in options), text


@pytest.mark.slow
def test_the_tutorial_from_an_empty_folder(cpw):
    said = ""
    for language, options, text in blocks(DOCS / "tutorial.md"):
        if "title" in options:
            Path(options["title"]).write_text(text)
        elif "add-to" in options:
            with Path(options["add-to"]).open("a") as file:
                file.write(text)
        elif language == "text":
            assert [line for line in text.splitlines() if line not in " ".join(said.split())] == []
        else:
            for line in text.splitlines():
                program, *args = (word.replace("$COLORPOWER", str(ROOT)) for word in shlex.split(line))
                if program == "python":
                    subprocess.run([sys.executable, *args], check=True)
                else:
                    said = cpw(*args, status=int(options.get("status", 0))).text
    assert len(Path("bills.csv").read_text().splitlines()) == 1 + 3 * (30 * 12 + 1)
    share_of_gain = load_table("runs/first", "league").set_index("policy")["share_of_gain"]
    assert share_of_gain["colours"] > share_of_gain["psp"] > 0.6 > share_of_gain["day-ahead"]
    assert len(Path("plan.csv").read_text().splitlines()) == 1 + 4 * 3


@pytest.mark.slow
def test_the_readme_study_gives_a_verdict(cpw):
    (study,) = (text for language, _, text in blocks(ROOT / "README.md") if language == "toml")
    Path("study.toml").write_text(study)
    subprocess.run([sys.executable, DOCS / "sample_exports.py", "exports"], check=True)
    assert "Verdict:" in cpw("run", "--scheme", "psp").text
    assert {"today", "day-ahead", "psp"} < set(load_table("runs/mine", "league")["policy"])


def test_the_python_example(cpw):
    (example,) = (text for language, _, text in blocks(DOCS / "commands.md") if language == "python")
    names = {}
    exec(example, names)
    assert names["menu"]["colour"].tolist() == ["green", "red"]


def test_the_reference_pages_are_current():
    for name, page in runpy.run_path(str(DOCS / "generate.py"))["PAGES"].items():
        assert (DOCS / name).read_text(encoding="utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_study_snippets_parse(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for language, _, text in blocks(page):
        assert language != "toml" or tomllib.loads(text)


def test_the_models_page_names_code_that_exists():
    sources = " ".join(f"{path.relative_to(ROOT)} {path.read_text()}" for path in ROOT.glob("stages/**/*.py"))
    known = set(re.findall(r"\w+", sources))
    named = re.findall(r"`([\w./]+)`", (DOCS / "models.md").read_text(encoding="utf-8"))
    assert named and [name for name in named if not known.issuperset(re.findall(r"\w+", name))] == []


def test_the_page_of_the_papers_results_shows_ours_or_says_why_not(toy_run, tmp_path):
    script = runpy.run_path(str(DOCS / "reproduce.py"))
    items = pd.read_csv(script["COUNTERPARTS"], keep_default_na=False)
    assert set(items["paper"]) == {"Thesis", "Comparison", "Menus", "Belgium", "TLOU"}
    assert ((items["run"] != "") & (items["table"] + items["section"] != "") | (items["instead"] != "")).all()
    shutil.copytree(toy_run, tmp_path / "belgium-2050")
    page, report = (
        script["write_page"](tmp_path).read_text(encoding="utf-8"),
        (toy_run / "report/report.html").read_text(),
    )
    assert page.count("\n### ") == len(items)
    assert "| green |" in page and "Not run yet: `belgium-2015`" in page
    assert all(f'id="{anchor}"' in report for anchor in re.findall(r"report.html#([\w-]+)", page))
