"""What a figure shows of a study: one estimand, and no more methods and settings than fit."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from fdcv_experiments.model.study import Study
from fdcv_experiments.storage.results import StoredResults

from .style import method_styles, plain

MOST_METHODS, MOST_SETTINGS = 12, 60


@dataclass(frozen=True)
class View:
    results: StoredResults
    estimand: str
    rows: pd.DataFrame  # of the summary, at the level nearest 95%

    @classmethod
    def of(cls, results: StoredResults, estimand: str) -> "View":
        rows = results.summary
        is_shown = (rows["level"] == results.study.main_level) & (rows["estimand"] == estimand)
        return cls(results, estimand, rows[is_shown])

    def where(self, is_kept: pd.Series) -> "View":
        return View(self.results, self.estimand, self.rows[is_kept])

    @property
    def study(self) -> Study:
        return self.results.study

    @property
    def methods(self) -> list[str]:
        return list(self.rows["method"].unique())[:MOST_METHODS]

    @property
    def settings(self) -> list[tuple[str, int]]:
        return self._all_settings()[:MOST_SETTINGS]

    def _all_settings(self) -> list[tuple[str, int]]:
        return list(dict.fromkeys(zip(self.rows["scenario"], self.rows["n"], strict=True)))

    @property
    def nominal(self) -> str:
        return f"nominal {100 * self.study.main_level:g}%"

    def styles(self, by: str = "method") -> dict[str, dict[str, Any]]:
        """By the names of the methods, or of the estimators. They hold for all its figures."""
        summary = self.results.summary
        shown = set(summary.loc[summary["estimand"] == self.estimand, "method"])
        built_in = {
            each.name if by == "method" else each.estimator: None
            if each.function
            else each.estimator
            for each in self.study.methods
            if each.name in shown
        }
        return method_styles(built_in)

    def title(self, subject: str, cuts_methods: bool = True, cuts_settings: bool = False) -> str:
        cuts = []
        if cuts_methods and self.rows["method"].nunique() > MOST_METHODS:
            cuts.append(f"first {MOST_METHODS} methods")
        if cuts_settings and len(self._all_settings()) > MOST_SETTINGS:
            cuts.append(f"first {MOST_SETTINGS} settings")
        title = plain(self.study.title, longest=80)
        if self.results.summary["estimand"].nunique() > 1:
            title += f": {plain(self.study.label(self.estimand))}"
        return f"{title}\n{subject}" + (f" ({', '.join(cuts)})" if cuts else "")

    def setting_label(self, scenario: str, n: int) -> str:
        return f"{plain(self.study.label(scenario))}, n = {n}"

    def label_settings(self, axes: Axes) -> None:
        labels = [self.setting_label(*setting) for setting in self.settings]
        axes.set_yticks(range(len(labels)), labels, fontsize="small")
        axes.set_ylim(len(labels) - 0.5, -0.5)
