"""The paper's conclusions, each as a count of the stored settings that it holds in."""

from collections.abc import Iterator

import pandas as pd
from printed import RESULTS, summaries

_COMPARED = ["cv_c", "am_pw", "nw_pw"]


def _verdict(holds: pd.Series, needs_all: bool = True) -> list[str]:
    share = holds.mean()
    if share == 1 or (not needs_all and share > 0.5):
        word = "holds"
    else:
        word = "mostly holds" if share >= 0.75 else "partly" if share > 0.25 else "does not hold"
    return [word, f"{holds.sum()} of {len(holds)}"]


def _by_setting(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    at_95 = rows[rows["level"] == 0.95]
    return at_95.pivot(index=["scenario", "n"], columns="method", values=value)


def conclusions() -> Iterator[list[str]]:
    rows = summaries(RESULTS)
    main = rows[~rows["study"].isin(["c_sweep", "selection"])]
    error = (_by_setting(main, "coverage") - 0.95).abs()

    def is_best(method: str, query: str) -> pd.Series:
        return _by_setting(main.query(query), "efficiency")[method] == 1

    overall = ", ".join(f"{100 * error[method].mean():.1f}" for method in _COMPARED)
    yield [
        f"CV_C is the best of CV_C, AM-PW and NW-PW in most settings (mean errors {overall})",
        *_verdict(is_best("cv_c", "n > 0"), needs_all=False),
    ]
    yield [
        "CV_C is the best near a unit root: AR(1) at 0.95, AR(2) at 0.7 and 0.9",
        *_verdict(is_best("cv_c", "phi1 == 0.95 or phi >= 0.7")),
    ]
    yield ["AM-PW is the best for AR(1) up to 0.9", *_verdict(is_best("am_pw", "phi1 <= 0.9"))]
    yield ["CV_C is the best for MA(1)", *_verdict(is_best("cv_c", "study == 'ma1'"))]
    yield [
        "CV_C is the best for most MA(2) and MA(3) settings",
        *_verdict(is_best("cv_c", "study == 'ma23'"), needs_all=False),
    ]
    ar_wins = error["cv_ar"] < error["cv_pz"]
    yield ["CV_AR beats CV_PZ, white noise apart", *_verdict(ar_wins.drop("white_noise"))]
    white = error.xs(("white_noise", 50))
    yield [
        "For white noise at n = 50, CV_PZ is the best and NW-PW the worst",
        *_verdict(pd.Series([white.idxmin() == "cv_pz", white.idxmax() == "nw_pw"])),
    ]
    by_size = error["cv_c"].unstack()
    yield ["CV_C is nearer nominal at n = 200 than at 50", *_verdict(by_size[200] < by_size[50])]

    sweep = rows.query("study == 'c_sweep' and estimator == 'cv_c' and level == 0.95 and c <= 0.8")
    gains = (sweep["coverage"].diff() > 2 * sweep["coverage_mcse"]).iloc[1:]
    yield ["CV_C gains clearly as c goes from 0.2 to 0.5, and from 0.5 to 0.8", *_verdict(gains)]

    fits = _by_setting(summaries(RESULTS / "extra").query("study == 'ar_fits'"), "coverage")
    errors = (fits - 0.95).abs()
    rivals = errors[["cv_ar(fit=burg)", "cv_ar(fit=yule_walker)"]].min(axis=1)
    yield ["REML beats Burg and Yule-Walker", *_verdict(errors["cv_ar(fit=reml)"] < rivals)]
