"""What a user gets back for a model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fdcv._arrays import Floats
from fdcv._errors import DataError, OptionError
from fdcv._input.restrictions import read_restrictions
from fdcv._methods import Method
from fdcv._methods.analysis import Analysis

from .answers import Answers
from .checks import check_level, once_each
from .coefficients import contrast_answers
from .model import Model
from .regression_tables import Estimated, summary_lines, to_latex
from .result import Alternative, one_sided
from .text import reference_name, warning_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class ContrastTest(NamedTuple):
    """A weighted sum of coefficients, its interval, and the test that it has a given value."""

    estimate: float
    se: float
    lower: float
    upper: float
    statistic: float
    p_value: float


class WaldTest(NamedTuple):
    """The Wald statistic, not divided by the number of restrictions, and its p-value."""

    statistic: float
    p_value: float
    restrictions: int


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RegressionResult:
    """A model's coefficients and their standard errors.

    Attributes
    ----------
    method, n
        The method, and the rows that were used.
    r_squared
        For least squares; None for other models.
    warnings
        The reasons to distrust this result: a short name -> the message that was warned with.
    """

    method: str
    n: int
    r_squared: float | None
    warnings: Mapping[str, str]
    _kind: str
    _dependent: str
    _names: list[str]
    _notes: list[str]
    _answers: Answers
    _analysis: Analysis = field(repr=False)

    @property
    def params(self) -> "pd.Series":
        return self._series(self._answers.mean, "estimate")

    @property
    def se(self) -> "pd.Series":
        return self._series(self._answers.se, "se")

    @property
    def p_values(self) -> "pd.Series":
        """Of the two-sided tests that each coefficient is zero."""
        return self._series(_p_values(self._answers), "p_value")

    def covariance(self) -> "pd.DataFrame":
        """Positive semi-definite, with the squares of `se` on its diagonal."""
        import pandas as pd

        correlation, se = self._analysis.correlation()[0], self._answers.se
        matrix = (correlation + correlation.T) / 2 * np.outer(se, se)
        np.fill_diagonal(matrix, se * se)
        return pd.DataFrame(matrix, self._names, self._names)

    def conf_int(self, level: float = 0.95) -> "pd.DataFrame":
        """The two-sided intervals, one row a coefficient: lower, upper."""
        import pandas as pd

        check_level(level)
        ends = np.transpose(self._answers.interval(level))
        return pd.DataFrame(ends, self._names, ["lower", "upper"])

    def test(
        self, restriction: Any, alternative: Alternative = "two-sided", level: float = 0.95
    ) -> ContrastTest:
        """Test one restriction, such as "a = b" or "a + 2*b = 1", or a row of weights.

        With "less" or "greater", the alternative is that the left side is less or greater.
        """
        check_level(level)
        contrasts, values = read_restrictions(restriction, self._names)
        if len(values) > 1:
            raise OptionError(f"test takes one restriction; wald tests these {len(values)} jointly")
        answers = contrast_answers(self._analysis, contrasts)
        if answers.errors:
            raise DataError(answers.errors[0])
        statistic = (answers.mean - values) / answers.se
        p_value = one_sided(answers.reference.p_value(statistic)[0], statistic[0], alternative)
        numbers = (answers.mean, answers.se, *answers.interval(level), statistic)
        return ContrastTest(*np.concatenate(numbers).tolist(), p_value)  # type: ignore[call-arg]

    def wald(self, restrictions: Any) -> WaldTest:
        """Test restrictions jointly: "a = b, c = 0", rows of weights, or (rows, values)."""
        contrasts, values = read_restrictions(restrictions, self._names)
        try:
            statistic, p_value = np.concatenate(self._analysis.joint(contrasts, values)).tolist()
        except np.linalg.LinAlgError:
            statistic = p_value = math.nan
        if math.isnan(p_value):
            raise DataError(
                f"{self.method} cannot test {len(values)} restrictions on these data: their "
                "covariance is singular. Test fewer, or use a method with more degrees of freedom"
            )
        return WaldTest(statistic, p_value, len(values))

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """One row a coefficient."""
        import pandas as pd

        check_level(level)
        return pd.DataFrame(coefficient_columns(self, level), self._names)

    def summary(self, level: float = 0.95) -> str:
        check_level(level)
        title = f"{self._kind} of {self._dependent} ({self.method}, n = {self.n}"
        title += ")" if self.r_squared is None else f", R² = {self.r_squared:.3f})"
        lines = [title, *summary_lines(estimated(self, level), level), f"  {details(self)}"]
        lines += warning_lines(self._notes, "note")
        return "\n".join([*lines, *warning_lines(self.warnings.values())])

    def __repr__(self) -> str:
        return self.summary()

    def to_latex(self, level: float = 0.95) -> str:
        """A tabular for the booktabs package."""
        check_level(level)
        note = f"{self._kind}, n = {self.n}. Standard errors by {self.method}; {details(self)}."
        return to_latex(estimated(self, level), level, self._dependent, note)

    def plot(self, level: float = 0.95) -> "Figure":
        """Each coefficient but the intercept with its interval."""
        from .plot import draw_coefficients  # matplotlib is slow to import

        check_level(level)
        rows = estimated(self, level)
        slopes = [row for row in rows if row.name not in ("const", "Intercept")] or rows
        title = f"{self._dependent}: estimates and {100 * level:g}% intervals ({self.method})"
        return draw_coefficients(slopes, title)

    def _series(self, values: Floats, name: str) -> "pd.Series":
        import pandas as pd

        return pd.Series(values.copy(), self._names, name=name)

    # What the maketables package reads.

    @property
    def __maketables_coef_table__(self) -> "pd.DataFrame":
        names = {"estimate": "b", "se": "se", "t": "t", "p_value": "p"}
        table = self.to_frame()[list(names)].rename(columns=names)
        for percent in (95, 90):
            table[f"ci{percent}l"], table[f"ci{percent}u"] = self._answers.interval(percent / 100)
        return table

    def __maketables_stat__(self, key: str) -> object:
        label = self.method.replace("_", "-")  # maketables passes it to LaTeX unescaped
        return {"N": self.n, "r2": self.r_squared, "se_type": label}.get(key)

    @property
    def __maketables_depvar__(self) -> str:
        return self._dependent

    @property
    def __maketables_vcov_info__(self) -> dict[str, object]:
        return {"vcov_type": self.method, "clustervar": None}


def regression_result(model: Model, method: Method, method_name: str) -> RegressionResult:
    """It carries its doubts, and warns of none."""
    fits, names = model.fits, model.names
    if fits.faults:
        raise DataError(fits.faults[0])
    try:
        analysis = method.analyse(fits)
        answers = contrast_answers(analysis, np.eye(fits.k), fits)
    except np.linalg.LinAlgError:
        raise DataError(
            f"{method_name} fails on these data: the residuals are zero, or exactly predictable, "
            "wherever some regressor varies"
        ) from None
    if answers.errors:
        row = min(answers.errors)
        raise DataError(f"{names[row]!r}: {answers.errors[row]}")
    return RegressionResult(
        method=method_name,
        n=len(model.sample.used),
        r_squared=model.r_squared,
        warnings=model.sample.doubts | once_each(answers.doubts, names),
        _kind=model.kind,
        _dependent=model.dependent,
        _names=names,
        _notes=model.sample.notes,
        _answers=answers,
        _analysis=analysis,
    )


def _p_values(answers: Answers) -> Floats:
    return answers.reference.p_value(answers.mean / answers.se)


def coefficient_columns(result: RegressionResult, level: float) -> dict[str, Any]:
    answers = result._answers
    shared = [
        kind for kind in result.warnings if all(kind not in d for d in answers.doubts.values())
    ]
    lower, upper = answers.interval(level)
    return {
        "estimate": answers.mean,
        "se": answers.se,
        "t": answers.mean / answers.se,
        "p_value": _p_values(answers),
        "lower": lower,
        "upper": upper,
        "df": answers.df,
        "selected": answers.selected,
        "bandwidth": answers.bandwidth,
        "warnings": np.array(
            [" ".join([*shared, *own.split()]) for own in answers.warnings], object
        ),
    }


def estimated(result: RegressionResult, level: float) -> list[Estimated]:
    columns = coefficient_columns(result, level)
    numbers = (columns[name].tolist() for name in Estimated._fields[1:])
    return list(map(Estimated, result._names, *numbers))


def details(result: RegressionResult) -> str:
    """The reference distribution, and whatever the method chose for all coefficients alike."""
    answers = result._answers
    parts = [f"reference: {reference_name(answers.reference)}"]
    if len(chosen := set(answers.selected)) == 1 and None not in chosen:
        parts.append(f"selected: {chosen.pop()}")
    elif np.ptp(answers.bandwidth) == 0:
        bandwidth = answers.bandwidth[0]
        is_lags = result.method in ("nw", "nw_pw")
        parts.append(f"lags: {bandwidth - 1:g}" if is_lags else f"bandwidth: {bandwidth:.4g}")
    return "; ".join(parts)
