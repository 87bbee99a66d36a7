"""Show, from values alone, that a stalled run is at a minimiser as nearly as f's noise allows.

The evidence is a quadratic model, fitted so far from x that f has risen well above its noise. If
the model is convex and promises no more than the noise, x is a minimiser. No units enter.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations, islice

import numpy as np

from ...linear_cg import Product, conjugate_gradient_steps
from ..algebra import Matrix, Vector, norm
from ..ladder import DOMAIN_ERRORS
from ..problem import Point
from ..result import Status, Stop
from ..thresholds import (
    BOWL_LIMIT,
    BOWL_PRODUCTS,
    BOWL_RISE,
    BOWL_ROUNDS,
    BOWL_TRIES,
    DIFFERENCED_BOWL_LIMIT,
    EPS,
    HIDDEN_GAIN,
    LEAST_ACCURACY,
    MODEL_ERROR,
    NOISY_STEP,
    PROBE_FORCING,
    RETREAT,
    ROUND_BOWL,
    ROUNDING,
    RUNG,
    SHORT_LINE,
)

Change = Callable[[Vector], float]  # maps d to f(x + d) − f(x)
SAMPLES = np.arange(1, 13) * RUNG % 1  # in (0, 1), with no pattern that rounding could share


class NoBowl(Exception):
    """At this height f is no convex parabola."""


def settled_in_noise(
    point: Point, *, isolated: bool = False, moves: int = 0
) -> tuple[Point, Stop] | None:
    """Return the answer and its accuracy, if only noise keeps the run from going on.

    Unless the minimiser must be ``isolated``, f may be constant along some lines through it.
    Noise can stall a search that the model sees through, so it may make some ``moves`` itself.
    """
    change, sizes, axes = point.change, point.sizes, _directions(point)
    if axes is None:
        return None
    ulps = np.spacing(point.x)
    least_noise = max(EPS * abs(point.f), abs(change(ulps)), EPS**2 * point.fall)
    rise = BOWL_RISE * least_noise
    for _ in range(BOWL_TRIES):
        try:
            # Then f(x + basis @ u) − f(x) ≈ slopes @ u + u @ u / 2, which is least at u = −slopes.
            basis, slopes, doubts, unrest = _bowl(change, axes, rise, sizes)
            step, gain = -basis @ slopes, slopes @ slopes / 2
            if gain > SHORT_LINE * rise and change(step) < -MODEL_ERROR * gain:
                noise = rise / BOWL_RISE  # it is no greater, or the model would not have held
            else:
                way = step / math.sqrt(2 * gain) if gain else basis[:, 0]
                line = math.sqrt(8 * gain + SHORT_LINE * rise) * way
                noise = max(_roughness(change, line), least_noise)
        except NoBowl:
            rise *= math.sqrt(BOWL_RISE)
            continue
        if noise > 2 * rise / BOWL_RISE:
            rise = 2 * BOWL_RISE * noise
            continue
        if unrest and (isolated or max(unrest) > HIDDEN_GAIN * noise):
            return None
        if gain > HIDDEN_GAIN * noise:
            short = (abs(step) <= NOISY_STEP * sizes).all()
            if not (moves and (short or noise > ROUNDING * abs(point.f)) and change(step) < 0):
                return None
            return settled_in_noise(point.moved_to(point.x + step), moves=moves - 1)
        error = np.hypot.reduce(basis * (doubts + 2 * noise / rise**0.5), axis=1)
        if (abs(step) > 2 * error).any() and change(step) <= noise:  # the model sees through noise
            point, step = point.moved_to(point.x + step), step * MODEL_ERROR
        error += abs(step)
        if not (error <= LEAST_ACCURACY * sizes).all():
            return None
        return point, Stop(
            Status.CONVERGED,
            f"Noise of {noise:.0e} in f hides any further gain, and f curves up around x. "
            + "Along some lines f is constant, so there are many minimisers. " * bool(unrest)
            + f"The error in each variable is at most about {error.max():.0e}. The gradient "
            f"norm is {point.grad_norm:.1e}; to insist on a bound for it, pass tol.",
        )
    return None


def _directions(point: Point) -> Matrix | None:
    """Return the axes or, if there are too many, Newton's direction: no other gains as much."""
    if point.x.size <= (DIFFERENCED_BOWL_LIMIT if point.objective.differenced else BOWL_LIMIT):
        return np.diag(point.sizes) * math.sqrt(EPS)
    d, solved = newton_step(point.hessp, point.grad, BOWL_PRODUCTS)
    return d[:, None] if solved else None


def newton_step(hessp: Product, grad: Vector, most_products: int) -> tuple[Vector, bool]:
    """Run CG with no test of symmetry, which noisy products would fail; say if it converged."""
    d, residual = np.zeros_like(grad), grad.copy()
    with suppress(Stop, *DOMAIN_ERRORS):
        for _ in islice(conjugate_gradient_steps(hessp, np.copy, d, residual), most_products):
            if norm(residual) <= PROBE_FORCING * norm(grad):
                return d, True
    return d, False


def _bowl(
    change: Change, axes: Matrix, rise: float, sizes: Vector
) -> tuple[Matrix, Vector, Vector, list[float]]:
    """Return directions in which the Hessian is the identity, the slopes, and their doubts.

    Noise hides the small curvatures beside the large, so each round turns the directions into the
    last round's eigenvectors, and lengthens them until f rises alike along all. A direction along
    which it hardly changes over the whole size of x is dropped, and that change returned too.
    """
    unrest: list[float] = []
    for _ in range(BOWL_ROUNDS):
        found = [_parabola(change, v, rise, sizes) for v in axes.T]
        heights = [abs(slope) + abs(bend) for _, slope, _, bend in found]
        unrest += [height for height in heights if height < HIDDEN_GAIN * rise / BOWL_RISE]
        found = [p for p, h in zip(found, heights, strict=True) if h not in unrest]
        if not found:
            break
        vectors, *parabolas = zip(*found, strict=True)
        slopes, doubts, bends = map(np.array, parabolas)
        H = np.diag(bends)
        for i, j in combinations(range(len(H)), 2):
            v = (vectors[i] + vectors[j]) / 2
            H[i, j] = H[j, i] = 2 * (change(v) + change(-v)) - (bends[i] + bends[j]) / 2
        if not np.isfinite(H).all():
            break
        curvatures, Q = np.linalg.eigh(H)
        axes = np.transpose(vectors) @ Q
        if curvatures[0] > ROUND_BOWL * curvatures[-1]:
            lengths = np.sqrt(curvatures)
            return axes / lengths, slopes @ Q / lengths, doubts @ abs(Q) / lengths, unrest
    raise NoBowl


def _parabola(
    change: Change, v: Vector, rise: float, sizes: Vector
) -> tuple[Vector, float, float, float]:
    """Scale v until f(x ± v) has risen; return v, the slope with its doubt, and the curvature."""
    for _ in range(BOWL_TRIES):
        v = v / max(length := (abs(v) / sizes).max(), 1)
        ahead, behind = change(v), change(-v)
        if (bend := ahead + behind) <= rise and length >= 1:
            return v, (ahead - behind) / 2, math.inf, bend
        if rise < bend < 4 * rise:
            near_ahead, near_behind = change(v / 2), change(-v / 2)
            if not abs(4 * (near_ahead + near_behind) - bend) < MODEL_ERROR * bend:
                break
            far, near = (ahead - behind) / 2, near_ahead - near_behind
            return v, near + (near - far) / 3, abs(near - far) / 3, bend
        v = v * (math.sqrt(2 * rise / max(bend, rise / BOWL_RISE)) if bend < math.inf else RETREAT)
    raise NoBowl


def _roughness(change: Change, v: Vector) -> float:
    """Return how far f strays from a cubic towards x + v or x − v: a lone jump is on one side."""
    values = np.array([[change(t * way) for way in (v, -v)] for t in SAMPLES])
    if not 0 < np.ptp(values) < math.inf:  # equal values lie on one step of a staircase
        raise NoBowl
    cubics = np.vander(SAMPLES, 4)
    return float(np.ptp(values - cubics @ np.linalg.lstsq(cubics, values)[0], axis=0).max())
