"""The paper's definitions in plain NumPy, with dense matrices. Shares no code with fdcv."""

import numpy as np
import scipy.linalg
import scipy.optimize

BOUND = 0.9999


def coefficients(pacf):
    phi = np.zeros(0)
    for partial in pacf:
        phi = np.append(phi - partial * phi[::-1], partial)
    return phi


def ar_covariance(phi, n):
    """Σ for unit innovations, from the Yule-Walker equations."""
    p = len(phi)
    system = np.eye(p + 1)
    for lag in range(p + 1):
        for k in range(1, p + 1):
            system[lag, abs(lag - k)] -= phi[k - 1]
    gamma = list(np.linalg.solve(system, np.eye(p + 1)[0]))
    while len(gamma) < n:
        gamma.append(sum(phi[k] * gamma[-1 - k] for k in range(p)))
    return scipy.linalg.toeplitz(gamma[:n])


def dense_forms(x, pacf):
    inverse = np.linalg.inv(ar_covariance(coefficients(pacf), len(x)))
    return x @ inverse @ x, (inverse @ x).sum(), inverse.sum()


@np.errstate(all="ignore")  # a search may try a corner where Σ is all but singular
def reml_loss(pacf, x):
    q, b, w = dense_forms(x, pacf)
    log_determinant = np.linalg.slogdet(ar_covariance(coefficients(pacf), len(x)))[1]
    return ((len(x) - 1) * np.log(q - b * b / w) + np.log(w) + log_determinant) / 2


def burg_pacf(x, order):
    forward, backward, pacf = x, x, []
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        k = 2 * forward @ backward / (forward @ forward + backward @ backward)
        forward, backward = forward - k * backward, backward - k * forward
        pacf.append(k)
    return np.array(pacf)


def reml_pacf(x, order):
    if order == 0:
        return np.zeros(0)
    return scipy.optimize.minimize(
        reml_loss,
        burg_pacf(x - x.mean(), order),
        args=(x,),
        method="SLSQP",
        jac="3-point",
        bounds=[(-BOUND, BOUND)] * order,
        options={"ftol": 1e-13},
    ).x


def autocovariances(x):
    return np.correlate(x, x, "full")[len(x) - 1 :] / len(x)


def ar_fit(x, order, fit):
    n = len(x)
    if fit == "reml":
        pacf = reml_pacf(x, order)
        q, b, w = dense_forms(x, pacf)
        return coefficients(pacf), (q - b * b / w) / (n - 1)
    if fit == "burg":
        pacf = burg_pacf(x, order)
        return coefficients(pacf), x @ x / n * np.prod(1 - pacf**2)
    if fit == "yule_walker":
        c = autocovariances(x)
        phi = np.linalg.solve(scipy.linalg.toeplitz(c[:order]), c[1 : order + 1])
        return phi, c[0] - phi @ c[1 : order + 1]
    lags = np.array([x[order - k : n - k] for k in range(1, order + 1)]).reshape(order, n - order)
    phi = np.linalg.lstsq(lags.T, x[order:], rcond=None)[0]
    return phi, np.mean((x[order:] - phi @ lags) ** 2)


def autoregression(order, fit="reml"):
    def spectrum(x, omega):
        phi, variance = ar_fit(x, order, fit)
        transfer = 1 - np.exp(1j * np.outer(omega, np.arange(1, order + 1))) @ phi
        return variance / (2 * np.pi * np.abs(transfer) ** 2)

    return spectrum


def window(kernel, u):
    if kernel == "bartlett":
        return max(1 - u, 0)
    if kernel == "parzen":
        return 1 - 6 * u**2 + 6 * u**3 if u <= 0.5 else 2 * max(1 - u, 0) ** 3
    y = 6 * np.pi * u / 5
    return 25 / (12 * np.pi**2 * u**2) * (np.sin(y) / y - np.cos(y))


def lag_weights(h, kernel="parzen"):
    def spectrum(x, omega):
        c = autocovariances(x)
        terms = (window(kernel, r / h) * c[r] * np.cos(r * omega) for r in range(1, len(x)))
        return (c[0] + 2 * sum(terms)) / (2 * np.pi)

    return spectrum


def periodogram(x):
    return np.abs(np.fft.fft(x)) ** 2 / (2 * np.pi * len(x))


def daniell(half_width):
    def spectrum(x, omega):
        n, ordinates = len(x), periodogram(x)
        centres = np.rint(omega * n / (2 * np.pi)).astype(int)
        windows = [np.arange(j - half_width, j + half_width + 1) % n for j in centres]
        return np.array([ordinates[k[k != 0]].mean() for k in windows])

    return spectrum


def leave_one_out(x, j):
    n = len(x)
    dft = np.fft.fft(x) / n
    replaced = dft.copy()
    replaced[0] = 0
    if j == 1:
        replaced[1], replaced[n - 1] = dft[2], dft[n - 2]
    else:
        for k in (j, n - j):
            replaced[k] = (dft[k - 1] + dft[k + 1]) / 2
    return (np.fft.ifft(replaced) * n).real


def score(x, spectrum, c=0.8, criterion="cv", skip=()):
    n = len(x)
    band = np.array([j for j in range(1, int(((n - 1) // 2) ** c + 1e-9) + 1) if j not in skip])
    fitted = np.array(
        [spectrum(leave_one_out(x, j), np.array([2 * np.pi * j / n]))[0] for j in band]
    )
    observed = periodogram(x)[band]
    if criterion == "cvll":
        return np.mean(np.log(fitted) + observed / fitted)
    return np.mean((np.log(fitted) - np.log(observed) - np.euler_gamma) ** 2 - np.pi**2 / 6)
