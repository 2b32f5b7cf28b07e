"""Every sentence of the league's report, for one street of 12 homes and for 6 million homes that are just like them."""

import html
import re
import shutil

import pandas as pd
import pytest

from colorpower_cli.api import load_table
from colorpower_cli.plan import results_for
from stages.core.league.ranking.standings import rank
from stages.core.league.results import Results
from stages.core.runtime.steps.context import Context
from stages.core.study import load_study
from stages.report.meters import summary
from tests.helpers import CASES

STREET, COUNTRY = 12, 6_000_000
TARIFFS = """
[[tariffs]]
name = "flat"
energy_eur_kwh = 0.05
[[tariffs]]
name = "fuse"
energy_eur_kwh = 0.05
control = { home_kw = 1.2, hours_year = 100, eur_year = 3 }
"""
FIGURE = r"-?\d[\d,]*(?:\.\d+)?"


@pytest.fixture(scope="module")
def runs(run_once):
    def study_in(folder, homes):
        shutil.copytree(CASES / "streets", folder, dirs_exist_ok=True)
        pd.read_csv(folder / "meters.csv").iloc[:, : STREET + 1].to_csv(folder / "meters.csv", index=False)
        study = folder / "study.toml"
        text = study.read_text().replace("120000", str(homes)).replace('attributes = "attributes.csv"', "")
        study.write_text(f'schemes = ["psp", "colours"]\n{text}{TARIFFS}')
        return study

    return {homes: run_once(f"{homes}-homes", lambda at, n=homes: study_in(at, n)) for homes in (STREET, COUNTRY)}


def page_of(out):
    return html.unescape((out / "report/report.html").read_text())


def sentences(out):
    """Of the verdict, the findings, the leads, and the charts' titles and captions. The stages' notes are left out."""
    page = page_of(out).partition('id="assumptions-and-data"')[0]
    texts = (re.sub("<[^>]*>", " ", text) for _, text in re.findall(r"<(p|li|figcaption)\b[^>]*>(.*?)</\1>", page))
    return [sentence for text in texts for sentence in re.split(r"(?<=\.) (?=[A-Z])", text)]


def said(out, pattern):
    """The figures that stand for each # in the pattern, in all the sentences that match."""
    found = (re.search(pattern.replace("#", f"({FIGURE})"), sentence) for sentence in sentences(out))
    return [float(figure.replace(",", "")) for each in found if each for figure in each.groups()]


@pytest.mark.parametrize("homes", [STREET, COUNTRY])
def test_every_sentence_has_one_unit_and_no_figure_that_rounding_has_emptied(runs, homes):
    assert len(sentences(runs[homes])) > 80
    for sentence in sentences(runs[homes]):
        assert not re.search(r"(?<![\d.,])0(\.0+)? (million|MW|kW\b)|\b(nan|inf|None)\b", sentence), sentence
        assert not re.search(rf"from ({FIGURE}) to \1(?![\d.,]\d)", sentence), sentence
        assert not ("million €" in sentence and re.search(r"\d €(?!/)", sentence)), sentence
        assert not (re.search(r"\d MW\b", sentence) and re.search(r"\d kW\b", sentence)), sentence


def test_a_street_is_told_in_euros_and_kw_and_a_country_in_millions_and_mw(runs):
    street, country = (page_of(runs[homes]) for homes in (STREET, COUNTRY))
    assert not re.search(r"million|[ (]MW\b", re.sub('base64,[^"]*', "", street))
    assert "Peak (kW)" in street and "Peak (MW)" in country and "million € a month" in country


def test_both_say_the_same_but_for_figures_and_units(runs):
    street, country = (
        [re.sub(rf"{FIGURE}( million)?", "#", each).replace(" MW", " kW") for each in sentences(runs[homes])]
        for homes in (STREET, COUNTRY)
    )
    assert street == country


@pytest.mark.parametrize("homes", [STREET, COUNTRY])
def test_the_verdict_gives_a_homes_saving_in_parts_that_add_up(runs, homes):
    out = runs[homes]
    saving = load_table(out, "league").set_index("policy")["saving_eur_month"]
    (sentence,) = (each for each in sentences(out) if each.startswith("That is"))
    parts = [float(eur) * (1 if way == "less" else -1) for eur, way in re.findall(r"([\d.]+) € (less|more)", sentence)]
    (total,) = said(out, "That is # € a home a year")
    assert total == pytest.approx(saving[leader_of(out)] * 365 / 30 / homes, abs=0.5)
    assert len(parts) > 1 and sum(parts) == pytest.approx(total, abs=0.5 * len(parts))
    assert "handed back to all homes in equal shares" in page_of(out).partition('class="front"')[0]
    assert said(out, "No street counts as already built, so each kW of its peak costs # €") == [84]


def leader_of(out):
    verdict = load_table(out, "findings")["finding"][0]
    return {"The colours": "colours", "Priority se": "psp", "The tariff ": "fuse"}[verdict[:11]]


@pytest.mark.parametrize("homes", [STREET, COUNTRY])
def test_hours_limited_have_one_figure(runs, homes):
    out, policy = runs[homes], leader_of(runs[homes])
    row = load_table(out, "typical_homes").set_index("policy").loc[policy]
    verdict, finding, *_ = said(out, "he average home is limited for # hour")
    assert verdict == finding == pytest.approx(row["mean_limited_hours_year"], abs=0.5) and verdict > 0
    assert said(out, "the longest cut lasts # hour") == [row["longest_cut_h"]]
    assert f'<td class="number">{verdict:,g}</td><td class="number">{row["longest_cut_h"]:g}</td>' in page_of(out)
    assert not re.search("Cut at least in part|Lowest level off|Cap on street limits", page_of(out))


@pytest.mark.parametrize(("share", "is_explained"), [(0.995, True), (0.98, False)])
def test_colours_that_all_but_match_the_ideal_are_explained(runs, tmp_path, share, is_explained):
    study = load_study(runs[STREET].parent / "study.toml")
    results = Results(Context(study, None, runs[STREET], tmp_path, covers=tuple(results_for(study, None))))
    league = rank(results)
    league.table.loc["colours", "share_of_gain"] = share
    findings = " ".join(summary.findings(results, league))
    assert ("assumed to value its uses alike and to respond exactly" in findings) == is_explained
