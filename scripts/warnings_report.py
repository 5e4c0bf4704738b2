"""Fill the tables of docs/warnings.md from the stored summaries of configs/warnings."""

from pages import ROOT, table, with_generated, write
from printed import RESULTS

from fdcv_experiments import read_results

PAGE = ROOT / "docs" / "warnings.md"
NAMES = ("unit_root", "trend", "low_frequency", "few_points")


def rates(study: str) -> str:
    """Each warning's rate with the study's first method, and any warning's with the others."""
    summary = read_results(RESULTS / "warnings" / study).summary
    first, *others = summary["method"].unique()
    columns = summary.reindex(columns=[*(f"warned_{name}" for name in NAMES), "warned"]).fillna(0)
    body = []
    for (scenario, n), own in (100 * columns).groupby(
        [summary["scenario"], summary["n"]], sort=False
    ):
        numbers = [*own.iloc[0], own["warned"].iloc[1:].min(), own["warned"].iloc[1:].max()]
        body.append(
            [scenario, f"{n:,}", *(f"{rate:.1f}" for rate in numbers[: 5 + min(len(others), 2)])]
        )
    rest = ["any, other methods: least", "any, other methods: most"]
    headings = [*(f"`{name}`" for name in NAMES), f"any, `{first}`"]
    return table(
        ["Data", "n", *headings, *(rest if len(others) > 1 else [f"any, `{others[0]}`"])], body
    )


def page() -> str:
    return with_generated(PAGE, {study: rates(study) for study in ("means", "regressions")})


if __name__ == "__main__":
    write(PAGE, page())
