import base64
import html
import io
import re
import shutil
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest

from colorpower_cli.api import load_table, run_stage
from stages.core.units import annuity_eur_year
from tests.helpers import CASES

HOSTILE = "=<script>alert(1)</script>[bold]$x_1$\x1b[31m"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
A4_TEXT_PX = (688, 1016)
UNFOLD = "document.querySelectorAll('details').forEach(each => each.open = true)"
# For each chart: its smallest text in CSS pixels, and the texts that reach beyond it.
MEASURE = """() => [...document.querySelectorAll('figure svg')].map(svg => {
  const box = svg.getBoundingClientRect(), scale = box.width / svg.viewBox.baseVal.width;
  const texts = [...svg.querySelectorAll('text')];
  const cut = texts.filter(text => { const own = text.getBoundingClientRect();
    return own.left < box.left - 3 || own.right > box.right + 3
      || own.top < box.top - 3 || own.bottom > box.bottom + 3; });
  const sizes = texts.map(text => parseFloat(getComputedStyle(text).fontSize) * scale);
  return [Math.min(...sizes), cut.map(text => text.textContent)];
})"""


@pytest.fixture(scope="module")
def reports(meters_run, homes_run, case_run):
    cases = {"curve": "commitment", "slices": "durations", "tlou": "tlou"}
    runs = {"meters": meters_run, "homes": homes_run} | {route: case_run(name) for route, name in cases.items()}
    return {route: out / "report/report.html" for route, out in runs.items()}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.mark.parametrize("width", [1280, 375])
@pytest.mark.parametrize(("name", "least_charts"), [("meters", 20), ("homes", 8), ("curve", 8)])
def test_the_page_is_legible_offline_and_without_errors(browser, reports, name, least_charts, width):
    page, errors, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(reports[name].as_uri())
    page.evaluate(UNFOLD)
    charts = page.evaluate(MEASURE)
    assert errors == [] and [url for url in requests if not url.startswith(("file:", "data:"))] == []
    assert page.locator("h2").first.text_content() == "Verdict"
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert len(charts) >= least_charts
    assert min(size for size, _ in charts) >= 9 and [cut for _, cut in charts if cut] == []


@pytest.mark.parametrize("name", ["homes", "meters", "curve", "slices", "tlou"])
def test_the_first_screen_holds_the_verdict_the_league_and_the_menu(browser, reports, name):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto(reports[name].as_uri())
    verdict = load_table(reports[name].parents[1], "findings")["finding"][0]
    assert page.locator(".verdict").text_content() == verdict and ". " not in verdict
    assert 2 <= page.locator(".assumptions li").count() <= 5
    for part in (".verdict", *(() if name == "tlou" else (".front svg", ".offer"))):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 800
    assert page.locator("details.fold").count() and not page.locator("details.fold[open]").count()


@pytest.mark.parametrize("name", ["homes", "meters", "curve", "slices", "tlou"])
def test_the_report_prints_on_two_pages_of_a4_until_a_section_is_opened(browser, reports, name):
    page = browser.new_page()
    page.goto(reports[name].as_uri())
    closed = len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))
    page.locator("details.fold").first.evaluate("each => each.open = true")
    page.emulate_media(media="print")
    assert 1 <= closed <= 2 and page.locator("details.fold:visible").count() == 1


@pytest.mark.parametrize("name", ["homes", "meters", "curve"])
def test_each_chart_is_an_svg_file_with_its_title(reports, name):
    titles = map(html.unescape, re.findall(r"<figcaption>(.*?)</figcaption>", reports[name].read_text()))
    files = [ElementTree.parse(path).getroot() for path in reports[name].parent.glob("chart-*.svg")]
    assert sorted(each.findtext("{http://www.w3.org/2000/svg}title") for each in files) == sorted(titles) != []
    assert {"Synthetic" in " ".join(each.itertext()) for each in files} == {name != "curve"}


def test_an_mdsp_that_equals_psp_is_stored_but_not_shown_twice(toy_run):
    page = (toy_run / "report/report.html").read_text()
    costs = [load_table(toy_run, f"{scheme}/system")["total_cost_eur_month"][0] for scheme in ("psp", "mdsp")]
    assert costs[0] == pytest.approx(costs[1]) and "mdsp" in load_table(toy_run, "batteries")["scheme"].tolist()
    assert "gives the same results as priority service" in page and "<td>mdsp</td>" not in page


def test_on_a4_nothing_is_wider_or_taller_than_the_page(browser, reports):
    page = browser.new_page(viewport={"width": A4_TEXT_PX[0], "height": A4_TEXT_PX[1]})
    page.emulate_media(media="print")
    page.goto(reports["homes"].as_uri())
    page.evaluate(UNFOLD)
    boxes = [figure.bounding_box() for figure in page.locator("figure").all()]
    assert max(box["x"] + box["width"] for box in boxes) <= A4_TEXT_PX[0]
    assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_PX[0]
    assert max(box["height"] for box in boxes) <= A4_TEXT_PX[1]


@pytest.mark.parametrize("name", ["homes", "meters"])
@pytest.mark.slow
def test_meters_names_can_be_left_out(reports, tmp_path, name):
    def names_in(path):
        page = path.read_text()
        embedded = b" ".join(map(base64.b64decode, re.findall(r'text/csv[^"]*base64,([^"]*)"', page))).decode()
        return re.findall(r"synthetic-\d+", page + embedded)

    out = shutil.copytree(reports[name].parents[1], tmp_path / "out")
    run_stage("report", reports[name].parents[2], out=out, overrides={"report.meter_names": False}, jobs=1)
    assert names_in(reports[name]) and not names_in(out / "report/report.html")


def test_a_table_downloads_as_csv(browser, reports):
    page = browser.new_page()
    page.goto(reports["meters"].as_uri())
    page.evaluate(UNFOLD)
    with page.expect_download() as download:
        page.click("a[download='the-psp-menu.csv']")
    assert pd.read_csv(download.value.path())["colour"].tolist() == ["green", "yellow", "red"]


@pytest.mark.slow
def test_names_stay_text_in_the_page_the_terminal_and_the_csv(cpw, case):
    folder = case("rolling")
    (folder / "households.csv").write_text((folder / "households.csv").read_text().replace("flat,", f"{HOSTILE},"))
    cpw("run", "--scheme", "psp", "--out", "out")
    page = (folder / "out/report/report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;alert(1)" in page and "\x1b" not in page
    shown = cpw("show", "subscriptions", "--out", "out").stdout
    assert "[bold]$x_1$" in shown and "\x1b" not in shown
    embedded = base64.b64decode(
        re.search(r'download="household-types.csv" href="[^"]*base64,([^"]*)"', page)[1]
    ).decode("utf-8-sig")
    for text in (embedded, cpw("show", "calibrate-demand/households", "--out", "out", "--csv").stdout):
        assert pd.read_csv(io.StringIO(text))["household"][0].startswith("'=<script>")


def test_findings_are_computed_from_the_tables(toy_run):
    findings = " ".join(load_table(toy_run, "findings")["finding"])
    saving, green = (
        load_table(toy_run, "psp/flat")["saving_eur_month"][0],
        load_table(toy_run, "psp/reliability").iloc[0],
    )
    assert f"Priority service does {'better' if saving > 0 else 'worse'} than a flat tariff" in findings
    assert f"green is on {green['delivered']:.1%} of the time, against a promise of {green['promised']:.1%}" in findings
    assert "Synthetic data" in (toy_run / "report/report.html").read_text()


def test_a_battery_is_set_against_the_same_home_without_one(toy_run):
    row = load_table(toy_run, "batteries").iloc[0]
    totals = load_table(toy_run, "psp/costs").set_index("household")["total_eur_month"]
    assert row["saving_eur_month"] == pytest.approx(totals["solar"] - totals["solar-battery"])
    assert row["annuity_eur_month"] == pytest.approx(annuity_eur_year(8 * 80, 0.03, 10) / 12)


def test_a_report_for_one_scheme_leaves_out_older_results(cpw, toy_run, tmp_path):
    out = shutil.copytree(toy_run, tmp_path / "out")
    cpw("report", "--config", "toy", "--out", out, "--scheme", "psp")
    assert "multilevel demand subscription" not in (out / "report/report.html").read_text().lower()


@pytest.mark.slow
def test_a_users_matplotlib_settings_change_nothing(tmp_path):
    def page(name):
        return (run_stage("run", CASES / "tlou", out=tmp_path / name, jobs=1) / "report/report.html").read_text()

    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "savefig.bbox": "tight"}):
        theirs = page("theirs")
    assert theirs == page("plain")
