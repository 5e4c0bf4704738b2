"""Projected Newton descent of the REML loss over the box of partial autocorrelations."""

import numpy as np

from fdcv._arrays import Flags, Floats, Indices

from . import compiled, helper
from .likelihood import (
    durbin_levinson,
    gls_mean,
    loss,
    polynomial_derivatives,
    recentre,
    residual_sum,
    to_pacf_derivatives,
)

PACF_BOUND = 0.9999

_LANES = 256  # enough to repay a loop's set-up, few enough to stay in cache
_MAX_EVALUATIONS = 200
_MAX_STEP = 0.5  # an almost singular Hessian must not throw a fit across the box
_ROUNDING = 1e-14


@helper
def _take(rows: Floats, size: int, problems: Indices) -> Floats:
    taken = np.empty((size, len(problems)))
    for i in range(size):
        for s in range(len(problems)):
            taken[i, s] = rows[i, np.uint64(problems[s])]
    return taken


@helper
def _take_block(matrix: Floats, size: int, problems: Indices) -> Floats:
    taken = np.empty((size, size, len(problems)))
    for i in range(size):
        for j in range(i + 1):
            for s in range(len(problems)):
                taken[i, j, s] = taken[j, i, s] = matrix[i, j, np.uint64(problems[s])]
    return taken


@helper
def _hold_at_bound(pacf: Floats, gradient: Floats, hessian: Floats) -> None:
    """Take out of the Newton system each variable that is pressing against the bound."""
    order, lanes = pacf.shape
    for k in range(order):
        for s in range(lanes):
            if abs(pacf[k, s]) >= PACF_BOUND and pacf[k, s] * gradient[k, s] < 0:
                for i in range(order):
                    hessian[i, k, s] = hessian[k, i, s] = 0.0
                hessian[k, k, s], gradient[k, s] = 1.0, 0.0


@helper
def _newton_step(step: Floats, hessian: Floats) -> Floats:
    """Overwrite the gradient g with H⁻¹g, by LDL' elimination, and return the decrement g'H⁻¹g.

    Pivots count by their size alone, so the step leads downhill even where H is indefinite.
    """
    order, lanes = step.shape
    decrement, inverse = np.zeros(lanes), np.empty((order, lanes))
    for k in range(order):
        for s in range(lanes):
            inverse[k, s] = 1 / (abs(hessian[k, k, s]) + _ROUNDING)
            decrement[s] += step[k, s] * step[k, s] * inverse[k, s]
        for i in range(k + 1, order):
            for s in range(lanes):
                step[i, s] -= hessian[i, k, s] * inverse[k, s] * step[k, s]
            for j in range(k + 1, i + 1):
                for s in range(lanes):
                    hessian[i, j, s] -= hessian[i, k, s] * inverse[k, s] * hessian[j, k, s]
    for k in range(order - 1, -1, -1):
        for i in range(k + 1, order):
            for s in range(lanes):
                step[k, s] -= hessian[i, k, s] * step[i, s]
        for s in range(lanes):
            step[k, s] *= inverse[k, s]
    return decrement


@helper
def _step_limit(step: Floats, s: int) -> float:
    longest = _MAX_STEP
    for k in range(len(step)):
        longest = max(longest, abs(step[k, s]))
    return _MAX_STEP / longest


@compiled
def minimise_loss(
    moments: Floats, edges: Floats, n: int, pacf: Floats, tolerance: float
) -> tuple[Floats, Floats, Flags]:
    """Move each column of `pacf` from its start to the minimum; return a, R and `converged`.

    A problem converges when its Newton decrement falls below `tolerance`. That last step is still
    taken, which about squares the remaining error. A step that raises the loss is halved.
    """
    order, count = pacf.shape
    polynomials, residuals = np.empty((order + 1, count)), np.empty(count)
    converged = np.empty(count, np.bool_)
    origin, last_step = np.empty((order, _LANES)), np.empty((order, _LANES))
    lowest, queue = np.empty(_LANES), np.empty(_LANES, np.int64)

    for first in range(0, count, _LANES):
        lanes = waiting = min(_LANES, count - first)
        for slot in range(lanes):
            queue[slot], lowest[slot], converged[first + slot] = first + slot, np.inf, False
            for k in range(order):
                origin[k, slot], last_step[k, slot] = pacf[k, first + slot], 0.0

        for evaluation in range(_MAX_EVALUATIONS + 1):
            # The last pass takes every problem again, for its polynomial and its residual sum.
            is_last = waiting == 0 or evaluation == _MAX_EVALUATIONS
            if is_last:
                for s in range(waiting):
                    for k in range(order):
                        pacf[k, queue[s]] = origin[k, queue[s] - first]
                waiting = lanes
                for slot in range(lanes):
                    queue[slot] = first + slot
            problems = queue[:waiting]
            trial = _take(pacf, order, problems)
            own_moments = _take_block(moments, order + 1, problems)
            own_edges = _take(edges, order + 1, problems)

            stages = durbin_levinson(trial)
            gls = gls_mean(stages[order], own_edges, n)
            recentre(own_moments, own_edges, n, gls[0])
            residual, product = residual_sum(stages[order], own_moments)
            if is_last:
                for slot in range(lanes):
                    residuals[first + slot] = residual[slot]
                    for i in range(order + 1):
                        polynomials[i, first + slot] = stages[order, i, slot]
                break

            value = loss(trial, residual, gls[2], n)
            step, hessian = polynomial_derivatives(
                own_moments, own_edges, n, gls, residual, product
            )
            to_pacf_derivatives(step, hessian, trial, stages)
            _hold_at_bound(trial, step, hessian)
            decrement = _newton_step(step, hessian)

            waiting = 0
            for s in range(len(problems)):
                problem = problems[s]
                slot = problem - first
                noise = _ROUNDING * n * own_moments[0, 0, s] / residual[s]
                if residual[s] > 0 and value[s] <= lowest[slot] + noise:
                    lowest[slot], converged[problem] = value[s], decrement[s] < tolerance
                    for k in range(order):
                        origin[k, slot], last_step[k, slot] = trial[k, s], step[k, s]
                    shrink = _step_limit(step, s)
                else:
                    shrink = 0.5
                for k in range(order):
                    last_step[k, slot] *= shrink
                    target = origin[k, slot] - last_step[k, slot]
                    pacf[k, problem] = min(max(target, -PACF_BOUND), PACF_BOUND)
                if not converged[problem]:
                    queue[waiting] = problem
                    waiting += 1
    return polynomials, residuals, converged
