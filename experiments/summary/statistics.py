"""The measures of one cell, each with its Monte-Carlo standard error, gathered chunk by chunk."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import scipy

from fdcv._engine import FixedB, Floats, Student
from fdcv_experiments.model.measures import power_column
from fdcv_experiments.model.study import Cell, Study

from .streaming import RunningMean, RunningMedian


def rate_mcse(rate: float, replications: int) -> float:
    return math.sqrt(rate * (1 - rate) / replications)


def z_score(ours: float, our_count: int, theirs: float, their_count: int) -> float:
    """The difference of two independent rates, in standard errors from the pooled rate."""
    pooled = (ours * our_count + theirs * their_count) / (our_count + their_count)
    variance = pooled * (1 - pooled) * (1 / our_count + 1 / their_count)
    return 0.0 if ours == theirs else (ours - theirs) / math.sqrt(variance)


def relative_efficiency(coverages: Sequence[float], level: float) -> list[float]:
    """The paper's measure: the least badness over each one's own.

    Badness is the distance from `level` in logits, doubled below it.
    """
    distance = scipy.special.logit(coverages) - scipy.special.logit(level)
    badness = np.abs(distance) * np.where(distance < 0, 2, 1)
    return [
        1.0 if each == 0 else 0.0 if each == math.inf else min(badness) / each for each in badness
    ]


def critical_values(fits: Mapping[str, Floats], n: int, level: float) -> Floats:
    """For fits that did not fail, each under its own reference distribution."""
    is_fixed_b = np.isnan(fits["df"])
    critical = Student(np.where(is_fixed_b, np.inf, fits["df"])).critical_value(level)
    for bandwidth in np.unique(fits["bandwidth"][is_fixed_b]):
        reference = FixedB(n, float(bandwidth))
        critical[is_fixed_b & (fits["bandwidth"] == bandwidth)] = reference.critical_value(level)
    return critical


def completed(fits: pa.Table) -> dict[str, np.ndarray]:
    """The numeric columns, of the replications with no error."""
    kept = fits.filter(fits["error"].is_null()) if fits["error"].null_count < len(fits) else fits
    names = ("estimate", "se", "df", "bandwidth", "long_run_variance", "at_bound", "converged")
    return {name: kept[name].to_numpy() for name in names}


class _AtLevel:
    def __init__(self) -> None:
        self.hits: Counter[str] = Counter()
        self.length, self.median = RunningMean(), RunningMedian()


class CellTally:
    """A failed replication stays in every rate's denominator: it neither covers nor rejects."""

    def __init__(self, study: Study, cell: Cell, true_se: float) -> None:
        self.study, self.n, self.true_se = study, cell.n, true_se
        self.true_mean = cell.scenario.process.true_mean()
        self.true_lrv = cell.scenario.process.true_long_run_variance()
        self.counts: Counter[str] = Counter()
        self.selected: Counter[str] = Counter()
        self.first_error: str | None = None
        self.lrv_error, self.lrv_squared_error = RunningMean(), RunningMean()
        self.levels = {level: _AtLevel() for level in study.levels}

    def add(self, table: pa.Table) -> None:
        fits = completed(table)
        failures = len(table) - len(fits["se"])
        if failures and self.first_error is None:
            self.first_error = table["error"].drop_null()[0].as_py()
        self.counts.update(
            replications=len(table),
            failures=failures,
            at_bound=int(fits["at_bound"].sum()),
            unconverged=int((~fits["converged"]).sum()),
        )
        for each in table["selected"].drop_null().value_counts().to_pylist():
            self.selected[each["values"]] += each["counts"]
        lrv_error = fits["long_run_variance"] - self.true_lrv
        self.lrv_error.add(lrv_error)
        self.lrv_squared_error.add(lrv_error**2)

        error = fits["estimate"] - self.true_mean
        for level, tally in self.levels.items():
            half_width = critical_values(fits, self.n, level) * fits["se"]
            tally.hits["coverage"] += int((np.abs(error) <= half_width).sum())
            tally.hits["rejection"] += _excluded(
                fits["estimate"] - self.study.null_mean, half_width
            )
            for shift in self.study.power_shifts:
                tally.hits[power_column(shift)] += _excluded(
                    error + shift * self.true_se, half_width
                )
            tally.length.add(2 * half_width)
            tally.median.add(2 * half_width)

    def measures(self, level: float) -> dict[str, float | int | str | None]:
        tally, total, failures = (
            self.levels[level],
            self.counts["replications"],
            self.counts["failures"],
        )
        rates: dict[str, float] = {}
        for name, hits in tally.hits.items():
            unknowable = name.startswith("power") and math.isnan(self.true_se)
            rates[name] = math.nan if unknowable else hits / total
            rates[f"{name}_mcse"] = rate_mcse(rates[name], total)
        median, rmse = tally.median.finish(), math.sqrt(self.lrv_squared_error.mean)
        oracle_length = -2 * scipy.special.ndtri((1 - level) / 2) * self.true_se
        return {
            **rates,
            "replications": total,
            "failures": failures,
            "coverage_of_completed": tally.hits["coverage"] / (total - failures or math.nan),
            "mean_length": tally.length.mean,
            "mean_length_mcse": tally.length.mcse,
            "median_length": median,
            "relative_length": median / oracle_length,
            "true_mean": self.true_mean,
            "lrv_true": self.true_lrv,
            "lrv_bias": self.lrv_error.mean,
            "lrv_bias_mcse": self.lrv_error.mcse,
            "lrv_rmse": rmse,
            "lrv_rmse_mcse": self.lrv_squared_error.mcse / (2 * rmse) if rmse else 0.0,
            "at_bound": self.counts["at_bound"] / total,
            "unconverged": self.counts["unconverged"] / total,
            "first_error": self.first_error,
        }


def _excluded(distance: Floats, half_width: Floats) -> int:
    return int((np.abs(distance) > half_width).sum())
