"""`cv_avg` against docs/cv-avg.md, written out again in plain NumPy."""

import numpy as np
import pytest
import scipy.stats
import twin
from samples import arma

import fdcv

pytestmark = pytest.mark.filterwarnings("ignore:.*stationarity bound")


def normalised(logs):
    weights = np.exp(logs - np.max(logs))
    return weights / weights.sum()


def plain_cv_avg(x):
    n, x = len(x), x - x.mean()
    m = int(((n - 1) // 2) ** 0.8)
    j, is_long = np.arange(1, min(2 * m, 512) + 1), 2 * m > 512
    candidates = [(p, "reml") for p in range(6)] + [
        (p, "yule_walker") for p in (8, 13, 25) if 8 * p <= n
    ]
    # The scores have their own twin, which is too slow to run at every n here.
    scores = fdcv.select_spectrum(x, [fdcv.Autoregression(*each) for each in candidates]).scores
    prior = np.array([1 if fit == "reml" else 3 for _, fit in candidates])
    w = normalised(np.log(prior) - m * np.array(list(scores.values())) / (np.pi**2 / 3))

    logs, variances, log_spectra = [], [], []
    for p, fit in candidates:
        if is_long and fit == "reml":  # too long for dense matrices
            reml = fdcv.fit_reml(x, p)
            phi, sigma2 = reml.coefficients, reml.innovation_variance
        else:
            phi, sigma2 = twin.ar_fit(x, p, fit)
        a, i = np.append(1, -phi), np.arange(p + 1)
        v = min(2 / (n - 1) + 4 / n * a @ (p - i[:, None] - i) @ a / a.sum() ** 2, 1)
        logs.append(np.log(sigma2 / a.sum() ** 2) - v / 4 + (fit != "reml") * 2 * p / n)
        variances.append(v)
        log_spectra.append(
            np.log(sigma2 / np.abs(np.exp(1j * np.pi * np.outer(j, i) / n) @ a) ** 2)
        )
    centre = w @ logs
    df = max(2 / (w @ (variances + (logs - centre) ** 2) + is_long * 2 / 512), 2)

    cosines = np.sqrt(2 / n) * np.cos(np.pi * np.outer(j, np.arange(n) + 0.5) / n) @ x
    z = cosines**2 / np.exp(w @ log_spectra)
    widths = [width for width in 4 * 2 ** np.arange(20) if width <= len(j) / 4]
    odds = (np.exp(centre) / x.var(ddof=1)) ** 2
    level = 1 if is_long else z.mean()
    peaks = [height for height in 2.0 ** np.arange(1, 20) if height <= max(32, 2 * m / 8)]
    posterior, factors = [-len(j) / 2 * np.log(z.mean())], [np.sqrt(z.mean() / level)]
    for width in widths:
        for height in peaks if is_long else (*peaks, *(1 / peak for peak in peaks)):
            g = 1 + (height - 1) / (1 + (j / width) ** 2)
            side = 1 if is_long else (odds if height > 1 else 1) / (1 + odds)
            prior = side / (len(peaks) * len(widths))
            posterior.append(
                np.log(prior) - (len(j) * np.log((z / g).mean()) + np.log(g).sum()) / 2
            )
            felt = 1 + (height - 1) * (1 - 1 / (np.pi * width))
            factors.append(np.sqrt((z / g).mean() / level * felt))
    return np.sqrt(np.exp(centre) / (n - 1)) * (normalised(np.array(posterior)) @ factors), df, w


@pytest.mark.parametrize(
    ("n", "ar", "ma"),
    [
        (20, [0.3], []),
        (50, [], [-0.6]),
        (70, [0.8], []),
        (200, [0.95], [-0.8]),
        (6000, [0.99], [-0.9]),
    ],
)
def test_equals_its_plain_twin(n, ar, ma):
    x = arma(n, ar, ma, seed=2)
    se, df, weights = plain_cv_avg(x)
    result = fdcv.hac_mean(x, "cv_avg")
    assert result.se == pytest.approx(se, rel=5e-3)  # the twin does not pool neighbouring cosines
    assert result.df == pytest.approx(df, rel=1e-4)
    assert list(result.weights.values()) == pytest.approx(weights)
    assert result.conf_int() == pytest.approx(
        scipy.stats.t(result.df, x.mean(), result.se).interval(0.95)
    )


@pytest.mark.parametrize(("phi", "theta"), [(0.995, -0.98), (0.999, -0.95)])
def test_sees_a_slow_component_that_cv_c_misses(phi, theta):
    x = arma(200_000, [phi], [theta])
    truth = (1 + theta) / (1 - phi) / np.sqrt(len(x))
    assert fdcv.hac_mean(x).se < 0.4 * truth
    assert truth / 1.5 < fdcv.hac_mean(x, "cv_avg").se < 1.5 * truth


def test_takes_no_options():
    with pytest.raises(fdcv.OptionError, match="unknown cv_avg option"):
        fdcv.hac_mean(fdcv.nile(), "cv_avg", c=0.5)
