"""Tell a solution from a plateau, on which the gradient is small only because f is level.

Walk along each doubtful variable until f responds, and judge by how it does.
"""

import math
from contextlib import suppress

import numpy as np

from ..algebra import Mask, Vector, dot, norm
from ..ladder import DOMAIN_ERRORS
from ..problem import Point
from ..result import Status, Stop
from ..thresholds import (
    BESIDE,
    BEYOND,
    CURVATURE_PROBES,
    EPS,
    FLOOR_STEPS,
    HALVINGS,
    LEVEL,
    MOST_WALKS,
    PLAIN_ROUNDING,
    RESPONSE,
    ROUNDING,
    RUNG,
    SLIGHT,
    WALK,
)
from .noise import newton_step


def unmoved(point: Point) -> Mask:
    return abs(point.x - point.objective.x0) <= ROUNDING * abs(point.x)


def plateau(point: Point, flat: Mask, sign: str = "f does not respond to {} here") -> Stop:
    still = flat & unmoved(point)
    return Stop(
        Status.SINGULAR,
        f"{sign.format(names(flat))}, so this may be a plateau or a saddle and not a solution. "
        + f"{names(still)} never moved from the start. " * bool(still.any())
        + "Try another start, with each variable of about the size that you expect.",
    )


def names(variables: Mask) -> str:
    found = [f"x[{i}]" for i in np.flatnonzero(variables)]
    return ", ".join(found if len(found) <= 6 else [*found[:5], f"and {len(found) - 5} more"])


def has_vanished(point: Point) -> bool:
    """Say whether f is a loss that has fallen to zero, where it may well be level."""
    return point.k > 0 and 0 <= point.f <= ROUNDING * point.fall


def level_variables(point: Point, suspects: Mask) -> tuple[Mask, Mask]:
    """Mark the variables in which x is on a plateau, and those on which f never depends."""
    flat, idle = np.zeros((2, point.x.size), bool)
    still, turn = unmoved(point), np.minimum(np.cumsum(suspects), MOST_WALKS) * suspects
    for group in (turn == j + 1 for j in range(turn.max())):  # the last takes all that are left
        v = _mixture(point, group)
        sides = {_walk(point, way, RESPONSE * abs(point.f)) for way in (v, -v)}
        if sides == {"silent"} and still[group].all():  # one that has moved once mattered
            idle |= group
        elif sides != {"rises"} and not (point.f == 0 and sides == {"rises", "silent"}):
            flat |= group
            break
    if flat.any() or idle.all() or _matter_elsewhere(point, idle):
        return flat | idle | (still & (suspects | (point.k > 0))), np.zeros_like(idle)
    # Where f itself has all but vanished, as in the tail of a well, no variable is a suspect.
    downhill = -np.sign(point.grad) * point.sizes * (still & ~suspects)
    if point.f and downhill.any() and _walk(point, downhill, abs(point.f) / LEVEL) == "falls":
        flat = still
    return flat, idle


def asymptote(point: Point, earlier: Vector, ending: Stop) -> Stop | None:
    """See whether f stays as low beyond the run's last stretch, though it rises behind.

    A run that closes in on a minimiser hardly moves at the end. One on an asymptote goes far.
    """
    s, size = point.x - earlier, abs(point.f)
    if (length := (moves := abs(s) / point.sizes).max()) <= BESIDE:
        return None
    v, far = s / length * BEYOND, moves > SLIGHT * length
    if not (ahead := point.change(v)) <= SLIGHT * size:
        return None
    if not max(ahead, ROUNDING * size) < SLIGHT * point.change(-v):
        return None
    if (floor := _valley_floor(point, v)) > ROUNDING * size:
        return None
    if 0 < point.f <= LEVEL * point.fall:  # a loss that tends to zero has been minimised
        note = f"f is as low far beyond in {names(far)}: it may have no minimiser."
        return Stop(ending.status, f"{ending.message} {note}")
    if floor > -SLIGHT * size and _valley_floor(point, -v) > RESPONSE * size:
        return plateau(point, far, "f stays level far beyond in {}")
    return None


def _valley_floor(point: Point, v: Vector) -> float:
    """Return the change in f at x + v, after Newton steps at right angles to v."""
    far, unit = point.moved_to(point.x + v), v / point.sizes / norm(v / point.sizes)

    def across(w: Vector) -> Vector:
        return w - unit * dot(unit, w)

    def product(w: Vector) -> Vector:
        return across(point.sizes * far.hessp(point.sizes * across(w)))

    lowest = far.f - point.f
    with suppress(Stop, *DOMAIN_ERRORS):
        for _ in range(FLOOR_STEPS):
            step = newton_step(product, across(point.sizes * far.grad), CURVATURE_PROBES)[0]
            if not (far := far.moved_to(far.x + point.sizes * step)).f - point.f < lowest:
                break
            lowest = far.f - point.f
    return lowest


def suspects(point: Point) -> Mask:
    """Mark the variables whose slope and curvature are both worth next to nothing beside f."""
    sizes, objective, little = point.sizes, point.objective, LEVEL * abs(point.f)
    found = abs(point.grad) * sizes <= little
    if objective.differenced:
        return found & (objective.differences.curvatures * sizes**2 <= little)
    if point.s is not None and point.y is not None:  # the last step shows most curvatures for free
        if (length := (abs(point.s) / sizes).max()) <= BESIDE:
            found &= abs(point.y) * sizes <= length * little
    if found.any():
        with suppress(*DOMAIN_ERRORS):
            beside = point.moved_to(point.x + BESIDE * _mixture(point, found))
            if math.isfinite(beside.f):
                found &= abs(beside.grad - point.grad) * sizes <= BESIDE * little
    # At a = b = 0, the slope of a·b in each variable responds to the other, but f to neither.
    for i in np.flatnonzero((point.grad == 0) & unmoved(point) & ~found)[:MOST_WALKS]:
        found[i] = point.change(BESIDE / RUNG * sizes * (np.arange(sizes.size) == i)) == 0
    return found


def _mixture(point: Point, variables: Mask) -> Vector:
    """Return a move in all these variables, uneven so that their effects do not cancel."""
    return point.sizes * variables * np.cos(np.cumsum(variables) - 1)


def _walk(point: Point, v: Vector, depth: float) -> str:
    """Say whether f rises along v, falls well below its tangent, only sinks, or never changes."""
    shape, rounding = "silent", PLAIN_ROUNDING * EPS * abs(point.f)
    for k, h in enumerate(WALK):
        if shape == "silent" and k % 2:
            continue
        change = point.change(h * v)
        if change < min(h * dot(point.grad, v), 0.0) - depth:
            return "falls"
        if change > rounding:
            return "falls" if point.f == 0 and _dips(point, h * v) else "rises"
        if change < -rounding:
            shape = "sinks"
            if depth < abs(point.f) and h * min(abs(v).max(), 1) > 1:
                break  # x is then not even right in its order of magnitude
    return shape


def _dips(point: Point, d: Vector) -> bool:
    """Bisect for the first response before a wall: a zero may be the tail of a well."""
    level, high = 0.0, 1.0
    for _ in range(HALVINGS):
        if (change := point.change((t := (level + high) / 2) * d)) < 0:
            return True
        level, high = (t, high) if change == 0 else (level, t)
    return False


def _matter_elsewhere(point: Point, idle: Mask) -> bool:
    """Variables may matter only together, as the height and width of a peak far from the data."""
    if not idle.any():
        return False
    with np.errstate(under="raise"):  # a term that underflows is out of every walk's sight
        if math.isnan(point.change(0 * point.x)):
            return True
    v = _mixture(point, np.ones_like(idle))
    moves = (sign * h * v for h in WALK[::2] for sign in (1, -1))
    return any(abs(point.change(d) - point.change(d * ~idle)) > 0 for d in moves)
