"""What a user gets back for one series."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np

from fdcv._arrays import Floats
from fdcv._errors import DataError, require_between, require_choice
from fdcv._inference.reference import Reference, Student
from fdcv._input.series import CleanSeries
from fdcv._methods import Method

from .answers import SHARED_FIELDS, Answers, assemble, batch_of
from .checks import check_level
from .drawing import Drawing
from .text import reference_name, rounded, warning_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Alternative = Literal["two-sided", "less", "greater"]


class MeanTest(NamedTuple):
    """A t statistic and its p-value under the method's own reference distribution."""

    statistic: float
    p_value: float


@dataclass(frozen=True, kw_only=True, repr=False)
class HacResult:
    """The mean of a series and its standard error.

    Attributes
    ----------
    method, name, n, mean, se
        The method, the series' label if it had one, the points used, and the estimate.
    long_run_variance
        The estimate of Ω = 2πf(0). A square, it can overflow or underflow where `se` does not.
    effective_sample_size
        How many independent points would give this standard error. It exceeds n where the
        autocorrelation is negative.
    selected, scores, weights
        The chosen candidate, and each candidate's score (lower is better) and weight, for the
        methods that have them.
    bandwidth
        For a lag window, the b in w(r / b).
    at_bound
        Whether an autoregression fitted to the series, selected or not, lies on
        the stationarity bound.
    converged
        Whether every fit of every candidate converged.
    warnings
        The reasons to distrust this result: a short name -> the message that was warned with.
    """

    method: str
    name: str | None
    n: int
    mean: float
    se: float
    long_run_variance: float
    effective_sample_size: float
    selected: str | None
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    bandwidth: float | None
    at_bound: bool
    converged: bool
    warnings: Mapping[str, str] = field(default_factory=dict)
    _reference: Reference = field(compare=False)
    _drawing: Drawing = field(compare=False)

    @property
    def df(self) -> float | None:
        """Degrees of freedom of the reference t: infinite for the normal, None if it is no t."""
        return float(self._reference.df[0]) if isinstance(self._reference, Student) else None

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The two-sided confidence interval (lower, upper)."""
        check_level(level)
        half_width = float(self._reference.critical_value(level)[0]) * self.se
        return self.mean - half_width, self.mean + half_width

    def test(self, mean: float = 0.0, alternative: Alternative = "two-sided") -> MeanTest:
        """Test that the true mean is `mean`, against "two-sided", "less" or "greater"."""
        require_between("mean", mean, -math.inf, math.inf, closed=False)
        statistic = (self.mean - float(mean)) / self.se
        p_value = self._reference.p_value(np.array([statistic]))[0]
        return MeanTest(statistic, one_sided(p_value, statistic, alternative))

    def summary(self, level: float = 0.95) -> str:
        """A few lines of text, with numbers rounded to the standard error's fourth digit."""
        check_level(level)
        lower, upper = (rounded(end.item(), self.se) for end in answers_of(self).interval(level))
        rows = {
            "mean": rounded(self.mean, self.se),
            "standard error": rounded(self.se, self.se),
            f"{100 * level:g}% interval": f"[{lower}, {upper}]",
            "reference": reference_name(self._reference),
            "effective n": f"{self.effective_sample_size:.1f}",
            "weights" if self.weights else "selected": choice_text(self),
            "bandwidth": None if self.bandwidth is None else f"{self.bandwidth:.4g}",
        }
        title = f"Mean of {self.name or 'the series'} ({self.method}, n = {self.n})"
        lines = (f"  {key:<16}{text}" for key, text in rows.items() if text)
        return "\n".join([title, *lines, *warning_lines(self.warnings.values())])

    def __repr__(self) -> str:
        return self.summary()

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """One row, with the columns of `hac_means`."""
        import pandas as pd

        check_level(level)
        return pd.DataFrame(
            {"method": self.method, **answers_of(self).table(level)}, [self.name or 0]
        )

    def plot(self) -> "Figure":
        """The periodogram with the estimated spectrum and the band, beside the scores."""
        from matplotlib import pyplot

        return plot_results([self], pyplot.figure)


def choice_text(result: HacResult) -> str | None:
    """The selected candidate. Of an average, the two heaviest, since none was selected."""
    if not result.weights:
        return result.selected
    heaviest = sorted(result.weights.items(), key=lambda each: -each[1])[:2]
    shown = (f"{label.replace(', yule_walker', '')} {weight:.0%}" for label, weight in heaviest)
    return ", ".join(shown) + ", …"


def one_sided(two_sided: float, statistic: float, alternative: Alternative) -> float:
    """The p-value against the alternative. Every reference distribution is symmetric."""
    require_choice("alternative", alternative, get_args(Alternative))
    if alternative == "two-sided":
        return float(two_sided)
    agrees = (statistic > 0) == (alternative == "greater")
    return float(two_sided / 2 if agrees else 1 - two_sided / 2)


def single_result(series: CleanSeries, method: Method, method_name: str, name: Any) -> HacResult:
    """The result for one series. It carries its doubts, and warns of none."""
    batch = batch_of([series])
    if batch.faults:
        raise DataError(batch.faults[0])
    estimates = method.estimate(batch)
    answers = assemble(batch, estimates, [series.doubts])
    if answers.errors:
        raise DataError(answers.errors[0])

    def by_label(values: Floats | None) -> dict[str, float]:
        if values is None:
            return {}
        return dict(zip(estimates.labels, values[:, 0].tolist(), strict=True))

    shared = {name: getattr(answers, name).item() for name in SHARED_FIELDS}
    return HacResult(
        method=method_name,
        name=None if name is None else str(name),
        n=answers.n,
        **shared | {"bandwidth": None if math.isnan(shared["bandwidth"]) else shared["bandwidth"]},
        scores=by_label(estimates.scores),
        weights=by_label(estimates.weights),
        warnings=answers.doubts.get(0, {}),
        _reference=answers.reference,
        _drawing=Drawing.of(batch, estimates),
    )


def answers_of(result: HacResult) -> Answers:
    """A result as the one row of a table."""
    shared: dict[str, Any] = {name: np.array([getattr(result, name)]) for name in SHARED_FIELDS}
    shared["selected"] = shared["selected"].astype(object)
    shared["bandwidth"] = shared["bandwidth"].astype(float)
    return Answers(
        n=result.n, reference=result._reference, doubts={0: dict(result.warnings)}, **shared
    )


def plot_results(
    results: Sequence[HacResult], new_figure: "Callable[..., Figure] | None" = None
) -> "Figure":
    """One row of panels for each result."""
    from .plot import Panel, draw  # matplotlib is slow to import

    panels = [
        Panel(
            title=f"{each.name or 'Series'}: {each.method}, se = {each.se:.4g}",
            drawing=each._drawing,
            variance_ratio=each.n / each.effective_sample_size,
            selected=each.selected,
            scores=each.scores,
            weights=each.weights,
        )
        for each in results
    ]
    return draw(panels, new_figure)
