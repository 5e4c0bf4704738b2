"""The committed results. `make check` shows that the code still gives them."""

import re

import comparison_report
import examples_report
import printed
import pytest
import replication_report

from fdcv_experiments.spec.load import load_studies


def test_every_cell_is_within_4_5_standard_errors_of_the_second_implementation():
    cells = printed.beside_reference()
    assert len(cells) == 696
    assert cells["z"].abs().max() < 4.5


def test_the_tables_follow_the_paper_row_for_row():
    cells = printed.printed_cells()
    for number, own in cells.groupby("table"):
        tex = (printed.RESULTS / "tables" / f"table{number}.tex").read_text()
        rows = [re.findall(r"& (\d{2,3}\.\d)(?= )", line) for line in tex.splitlines()]
        # The printed cells are listed in the paper's reading order.
        assert [cell for row in rows for cell in row] == [f"{100 * c:.1f}" for c in own["coverage"]]


@pytest.mark.parametrize(
    ("script", "page"),
    [
        (replication_report, "README.md"),
        (comparison_report, "comparison/README.md"),
        (examples_report, "../docs/examples.md"),
    ],
)
def test_the_reports_are_current(script, page):
    assert script.page() == (printed.RESULTS / page).read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "folder"),
    [("paper", "."), ("extra", "extra"), ("examples", "examples"), ("comparison", "comparison")],
)
def test_the_results_are_of_the_shipped_studies(name, folder):
    for study in load_studies(name):
        stored = printed.read_results(printed.RESULTS / folder / study.name)
        assert stored.study == study.model_dump()


def test_the_benchmark_shares_no_setting_with_the_paper_or_its_other_half():
    identities = [
        (str(scenario.process.identity()), n)
        for study in load_studies("comparison")
        for scenario, n in study.settings()
    ]
    assert len(set(identities)) == len(identities) == 44 + 28 + 28 + 8


def test_the_readmes_headline_figures():
    readme = " ".join((printed.ROOT / "README.md").read_text("utf-8").split())
    cells = printed.printed_cells()
    agrees = cells["published_z"].abs() <= replication_report.AGREES
    assert f"{agrees.sum()} of the paper's {len(cells)}" in readme
    for methods in (["am_pw", "nw_pw"], ["cv_c", "cv_ar"], ["cv_pz"]):
        own = agrees[cells["estimator"].isin(methods)]
        assert f"({own.sum()} of {len(own)}" in readme

    rows = printed.summaries(printed.RESULTS / "comparison").query("level == 0.95")
    worst = rows.groupby(["study", "method"])["coverage"].min()
    for methods, figures in re.findall(r"\| (`[^|]+`) \| (\d\d%[^|]+)\|", readme):
        names = re.findall(r"`(\w+)`", methods)
        ranges = (
            sorted({worst[study][names].min(), worst[study][names].max()})
            for study in comparison_report.TARGETS
        )
        assert re.findall(r"\d+%", figures) == [f"{rate:.0%}" for ends in ranges for rate in ends]
    assert len(re.findall(r"\| (`[^|]+`) \| \d\d%", readme)) == 4
