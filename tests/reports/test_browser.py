"""The pages in Chromium, with the network off."""

import csv
import re

import numpy as np
import pandas as pd
import pytest

from strutcal.calibration.series.specimens import MOST_DRAWN
from strutcal.pipelines import compare, factor, fit, propose, run
from strutcal.pipelines.study import built_in_studies

# For each chart: its marks, and the labels that leave the picture, are cut short or overlap.
SURVEY = """() => [...document.querySelectorAll(".chart")]
.filter((chart) => chart.offsetParent).map((chart) => {
  const frame = chart.querySelector("svg")?.getBoundingClientRect();
  const labels = [...chart.querySelectorAll("text")]
    .filter((text) => text.textContent && text.getAttribute("opacity") !== "0")
    .map((text) => ({ text: text.textContent, box: text.getBoundingClientRect() }));
  const meet = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right
    && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  const faulty = labels.filter(({ text, box }, place) => text.endsWith("…")
    || box.left < frame.left - 1 || box.right > frame.right + 1
    || box.top < frame.top - 1 || box.bottom > frame.bottom + 1
    || labels.slice(0, place).some((other) => meet(box, other.box)));
  const marks = chart.querySelectorAll(".role-mark > path").length;
  return { id: chart.id, marks, faulty: faulty.map(({ text }) => text) };
})"""
CODE = re.compile(r"\b(?:where|missing|sqrt|solve)\(|==|\*|\w_\w+|unsafe|pinned|\d\[|`")
SPECIMENS = ".role-mark > path[aria-roledescription=point]"


def chart(page, name):
    return page.locator(f'[id="chart:{name}"]')


def specimen(within, label):
    return within.get_by_label(label, exact=True)


def settle(page):
    page.evaluate("new Promise((done) => setTimeout(done, 20))")
    page.wait_for_selector("body[data-drawn=true]")


def go(page, address):
    page.evaluate("address => (location.hash = address)", address)
    settle(page)


def shown(page):
    return page.locator(".own:visible").evaluate_all("all => all.map((own) => own.parentNode.id)")


def assert_well_drawn(page):
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    settle(page)
    charts = page.evaluate(SURVEY)
    assert charts or page.locator(".bar").count()
    assert [c["id"] for c in charts if not c["marks"]] == []
    assert {c["id"]: c["faulty"] for c in charts if c["faulty"]} == {}
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("merror").count() == 0
    assert page.locator("main :is(p, li, td)", has_text=" ~ ").count() == 0
    assert page.faults == []


@pytest.fixture(scope="module")
def main_page(opened, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    run(out, stage="report")
    return opened(out / "index.html", width=390)


@pytest.fixture(scope="module")
def page(opened, refit):
    return opened(refit)


def test_the_main_report_opens_on_one_screen_with_only_its_own_charts_drawn(main_page):
    cards = main_page.locator(".card .label").all_text_contents()
    assert cards == ["Winter 1950", "Trayer and March 1931", "Haaijer and Thürlimann 1954"]
    assert shown(main_page) == ["overview"]
    assert main_page.locator(".view .view .chart svg").count() == 0
    assert "agree" not in main_page.locator("main").inner_text()
    ways_in = main_page.locator(".tiles a").evaluate_all("links => links.map((a) => a.hash)")
    assert {"#timoshenko-1932", "#childers-1936", "#audits", "#data-quality"} < set(ways_in)
    for width, height in ((1280, 720), (390, 844)):
        main_page.set_viewport_size({"width": width, "height": height})
        main_page.wait_for_timeout(300)
        assert main_page.evaluate("document.documentElement.scrollHeight") <= height


def test_links_the_keyboard_and_the_back_button(main_page):
    go(main_page, "overview")
    main_page.keyboard.press("Tab")
    main_page.keyboard.press("Enter")
    settle(main_page)
    assert shown(main_page) == ["winter-effective-width"]
    assert main_page.title().startswith(main_page.locator("h1:focus").inner_text())
    assert main_page.locator(".bar [aria-current]").inner_text() == "Winter"
    main_page.get_by_role("link", name="Checks", exact=True).click()
    assert shown(main_page) == ["data-quality"]
    main_page.go_back()
    assert shown(main_page) == ["winter-effective-width"]


def test_every_part_of_the_main_report_is_linked_well_drawn_and_free_of_code(main_page):
    views = main_page.locator(".view").evaluate_all("views => views.map((view) => view.id)")
    linked = main_page.locator("nav a").evaluate_all("links => links.map((a) => a.hash.slice(1))")
    assert set(views) == set(linked) > {name for name in built_in_studies() if "winter" in name}
    code = {}
    for view in views:
        go(main_page, view)
        assert shown(main_page) == [view]
        assert_well_drawn(main_page)
        if view != "data-quality":  # whose errata name the columns of the archive's files
            code[view] = CODE.findall(main_page.locator("main").inner_text())
    assert {view: found for view, found in code.items() if found} == {}


def test_printing_takes_the_part_on_show_with_those_below_it(browser, main_page):
    page = browser.new_page(offline=True)
    page.add_init_script(
        "addEventListener('afterprint', () => (window.printed = [...document.querySelectorAll("
        "'.chart:has(svg)')].map((chart) => chart.closest('.view').id)))"
    )
    page.goto(main_page.url.partition("#")[0] + "#childers-1936")
    page.pdf()
    assert set(page.evaluate("printed")) == {"childers-1936", "childers-stiffener-stress"}
    assert shown(page) == ["childers-1936"]


def test_the_slider_moves_a_coefficient_inside_a_theory(main_page):
    go(main_page, "winter-effective-width")
    study = main_page.locator("#winter-effective-width")
    slider = study.get_by_role("slider")
    while "published" not in study.locator("output").inner_text():
        assert slider.input_value() != "0"
        slider.press("ArrowLeft")
    # Winter's own average deviation, −0.7 %.
    assert study.locator(".mean").inner_text() == "0.993"


def test_each_headline_refit_is_shown_without_each_test(main_page):
    go(main_page, "winter-effective-width")
    # The independent recomputation gives 0.48.
    assert "0.48 without beam 1 " in main_page.locator("main").inner_text()
    assert main_page.locator('[id$="-without-each-test"].chart').count() == 3


def test_a_refit(page):
    assert_well_drawn(page)
    for name in ("tests-and-theory", "test-against-predicted", "ratio-against-a-b-0"):
        drawn = chart(page, name)
        assert drawn.locator(SPECIMENS).count() == 30
        shapes = {specimen(drawn, label).get_attribute("d") for label in ("S6", "S7", "S9")}
        assert len(shapes) == 3
        assert {"censored test: a lower bound", "excluded test"} <= set(
            drawn.locator("text").all_text_contents()
        )


def test_the_slider_moves_points_and_statistics(page, refit, tests, names):
    point = specimen(chart(page, "ratio-against-a-b-0"), "S6")
    resting = page.locator(".statistics").inner_text(), point.get_attribute("transform")
    smoother = chart(page, "ratio-against-a-b-0").locator(".role-mark.mark-line > path[d]")
    assert smoother.count() == 1
    page.get_by_role("slider", name="m").fill("0")
    assert smoother.count() == 0

    m = float(page.locator("output").nth(1).inner_text())
    used = tests[~tests["name"].isin(["S7", "S9"])]
    k = refit.coefficients["k"].estimate
    ratios = used[names[0]] / (k * used[names[1]] ** m * used[names[2]])
    assert float(page.locator(".mean").inner_text()) == pytest.approx(ratios.mean(), abs=1e-3)
    cov = ratios.std() / ratios.mean()
    assert float(page.locator(".cov").inner_text()) == pytest.approx(cov, abs=1e-3)
    assert point.get_attribute("transform") != resting[1]
    point.dispatch_event("pointermove")
    assert f"{ratios[6]:.3f}"[:-1] in page.locator("#vg-tooltip-element").inner_text()

    page.get_by_role("button", name="Reset").click()
    assert (page.locator(".statistics").inner_text(), point.get_attribute("transform")) == resting
    assert smoother.count() == 1


def test_awkward_names_stay_text(page, tests, names):
    drawn = chart(page, "tests-and-theory")
    for name, source in zip(names, tests["source"], strict=False):
        specimen(drawn, name).dispatch_event("pointermove")
        assert page.locator("#vg-tooltip-element .value").all_inner_texts()[:2] == [name, source]
    assert {f"{names[0]}/{names[2]}", names[1]} <= set(drawn.locator("text").all_text_contents())
    assert page.locator("mtext").all_text_contents() == list(names[:3])
    assert page.locator("b").count() == 2  # the slider's mean and CoV


def test_a_table_sorts_and_downloads(page, tests, names):
    table = page.locator('[id="table:specimens"]')
    table.evaluate("grid => (grid.closest('details').open = true)")
    header = table.get_by_role("button", name=names[0])
    for ascending in (True, False):
        header.click()
        expected = tests.sort_values(names[0], ascending=ascending)["name"].tolist()
        assert table.locator("td:first-child").all_inner_texts() == expected

    with page.expect_download() as download:
        table.get_by_role("link", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        rows = {row["specimen"]: row for row in csv.DictReader(file)}
    assert len(rows) == 30 and "'=1+1" in rows and rows["S9"]["status"] == "excluded"
    assert float(rows[names[4]][names[0]]) == pytest.approx(tests[names[0]][4], rel=1e-5)


def test_printing_draws_charts_that_were_still_waiting(browser, page):
    waiting = browser.new_page(offline=True)
    waiting.add_init_script("window.setTimeout = () => {}")  # holds the charts after the first
    waiting.goto(page.url)
    charts = waiting.locator(".chart").count()
    assert waiting.locator(".chart svg").count() == 1 < charts
    waiting.evaluate(
        "addEventListener('afterprint', () => (window.printed = document.querySelectorAll("
        "'.chart svg').length))"
    )
    waiting.pdf()
    assert waiting.evaluate("printed") == charts


def test_a_users_report_has_its_formula_on_top_and_counts_the_rows_outside_where(
    opened, tests, formula
):
    page = opened(fit(tests, formula, where='source == "Lab B"'), width=390)
    assert page.locator("header + .formulas math").count()
    outside = tests[tests["source"] != "Lab B"]
    assert f"{len(outside)} rows, since" in page.locator("main").inner_text()
    assert set(outside["name"]).isdisjoint(
        re.findall(r"\bS\d+", page.locator("main").text_content())
    )


def test_long_labels_wrap_and_are_never_cut(opened):
    long = "Wide Measurements Of Mammoth Members, " * 3
    frame = pd.DataFrame({long + "y": [1.0, 2.1, 2.9], "W" * 60: [1, 2, 3]})
    models = {long + str(k): f"`{long}y` ~ {k} * {'W' * 60}" for k in (1, 2)}
    assert_well_drawn(opened(compare(frame, models), width=390))


def test_a_comparison(opened, tests, formula, names):
    models = {names[0]: formula, "test": f"`{names[0]}` ~ k * `{names[1]}`"}
    page = opened(compare(tests, models))
    assert_well_drawn(page)
    assert f"1. {names[0]}" in chart(page, "ranking-chart").locator("text").all_text_contents()
    assert chart(page, "tests-and-theory").locator(SPECIMENS).count() == 3 * 30


def test_factors(opened, tests, formula, names):
    by_form = opened(factor(tests, formula, method="form", bootstrap=0))
    assert_well_drawn(by_form)
    assert chart(by_form, "form-beta").locator(".mark-line path").count() == 5

    of_column = opened(factor(tests, method="en1990-d7", column=names[2]))
    assert_well_drawn(of_column)
    marked = chart(of_column, "en1990-d7-values").text_content()
    assert "characteristic value" in marked and "predictive design value" in marked


def test_laboratories_and_a_scatter_law(opened, tests, formula, names):
    result = fit(tests, formula, lab="source", scatter=names[1])
    page = opened(result, width=390)
    assert_well_drawn(page)
    counts = tests["source"].value_counts()
    labels = chart(page, "by-laboratory").locator(".role-axis-label text").all_text_contents()
    assert {f"{lab} ({count})" for lab, count in counts.items()} <= set(labels)
    assert chart(page, "by-laboratory").locator(SPECIMENS).count() == 30 + 2
    assert chart(page, "scatter-law").locator(".mark-area path").count() == 1
    assert "ignoring laboratories" in page.locator('[id="table:coefficients"] th').all_inner_texts()


def test_a_table_by_category_leads_its_page(opened, tests, formula):
    few = tests.assign(source=tests["source"].mask(tests.index == 29, "alone"))
    page = opened(fit(few, formula, by=["source"]))
    assert_well_drawn(page)
    first = page.locator(".grid").first.locator("td:first-child").all_inner_texts()
    assert set(first) == set(few["source"])
    assert page.locator('[id^="chart:category-"]').count() == 2


def test_a_ballot_page_has_both_rules_in_figures(opened, tests):
    tests = tests.set_axis(["name", "y", "a", "c", "source", "stopped"], axis=1)
    options = {"method": "aisi", "phi": 0.85, "in_force_factor": 0.75, "published": {"k": 1.9}}
    result = propose(tests, "y ~ k * a^1.5 * c", **options)
    page = opened(result, width=390)
    assert_well_drawn(page)
    old, new = (
        rule.locator(".equation").first.locator("mn").all_text_contents()
        for rule in page.locator(".panels .formulas").all()
    )
    assert old == ["0.75", "1.9", "1.5"]
    assert new == ["0.85", f"{result.proposal.coefficients['k']:g}", "1.5"]
    assert page.locator('[id^="chart:reliability-along-"]').count() == 2
    assert chart(page, "changes-chart").locator(".role-mark > path").count() == 30


@pytest.mark.parametrize(
    ("columns", "formula", "options"),
    [
        ({"y": [3.0]}, "y ~ k", {}),
        ({"y": [3.0, 5.0], "kind": ["a", "b"]}, 'y ~ where(kind == "a", 3, 4)', {}),
        ({"y": [-2, 0, 2.5, 4], "x": [-1, 0, 1, 2]}, "y ~ k * x", {"errors": "additive"}),
        ({"y": np.geomspace(1e-9, 1, 5), "x": [1, 2, 4, 8, 15]}, "log(y) ~ a + b * log(x)", {}),
    ],
    ids=["one test", "text input", "not positive", "logarithm"],
)
def test_odd_fits(opened, columns, formula, options):
    page = opened(fit(pd.DataFrame(columns), formula, **options), width=390)
    assert_well_drawn(page)
    assert chart(page, "test-against-predicted").locator(SPECIMENS).count() == len(columns["y"])
    assert not re.search(r"\b(nan|None|inf)\b", page.locator("main").inner_text())


def test_a_large_file_is_thinned_and_says_so(opened, large_refit):
    page = opened(large_refit)
    assert chart(page, "tests-and-theory").locator(SPECIMENS).count() == MOST_DRAWN
    assert "Only 1,000 of the 100,000 specimens" in page.locator("figcaption").first.inner_text()
    assert page.locator("#drawing").evaluate("data => data.textContent.length") < 1_000_000
    assert page.faults == []
