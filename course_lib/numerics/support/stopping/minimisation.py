"""When a minimisation ends, and what it has then achieved."""

import math

import numpy as np

from ..algebra import Vector
from ..arguments import tolerance
from ..problem import Point
from ..result import Status, Stop
from ..thresholds import (
    BESIDE,
    BOWL_MOVES,
    FORWARD_REACH,
    GRADIENT_TOL,
    HUGE_FALL,
    LEVEL,
    MOST_WALKS,
    NUDGE,
    PATIENCE,
    ROUNDING,
    UNDERFLOW,
    UNSHRUNK,
)
from .messages import precision_limit
from .noise import settled_in_noise
from .plateaus import asymptote, has_vanished, level_variables, names, plateau, suspects
from .stalls import why_stuck

NO_STEP = (Status.LINE_SEARCH_FAILED, Status.PRECISION_LIMIT)


class StoppingTest:
    """One run's test. A loop asks `holds` at each iterate, and passes its ending to `verdict`."""

    def __init__(self, tol: float | None) -> None:
        self.is_default, self.misjudged = tol is None, ""
        self.tol = GRADIENT_TOL if tol is None else tolerance(tol)
        self.least_value = self.least_norm = math.inf
        self.patient_until = PATIENCE
        self.settled: Point | None = None
        self.last_steep: Vector  # the latest iterate whose gradient was far above tol

    def holds(self, point: Point) -> bool:
        """Test ‖∇f‖ ≤ tol, allowing for the error of a differenced gradient."""
        if point.objective.differenced:
            self._refine_differences(point)
        if point.k == 0 or BESIDE * point.grad_norm > self.tol:
            self.last_steep = point.x
        falling = point.f < self.least_value
        if falling or point.grad_norm < UNSHRUNK * self.least_norm:
            self.least_value = min(self.least_value, point.f)
            self.least_norm = min(self.least_norm, point.grad_norm)
            self.patient_until = max(self.patient_until, point.k + PATIENCE)
        elif point.k > self.patient_until:
            self._end_dithering(point)
        if point.grad_norm + point.grad_error <= self.tol and not self._misjudged(point):
            return True
        # An error in one entry may dwarf another entry that still leads downhill.
        if point.grad_norm <= point.grad_error and not (falling and point.grad_norm > self.tol):
            raise Stop(
                Status.PRECISION_LIMIT,
                "Precision limit: differences fix the gradient only to within "
                f"{point.grad_error:.1e}, so tol = {self.tol:g} cannot be confirmed. Pass jac, "
                "raise tol, or remove any large constant from f.",
            )
        if point.grad_norm <= UNDERFLOW:
            raise Stop(
                Status.PRECISION_LIMIT,
                f"Precision limit: at gradient norm {point.grad_norm:.1e}, products underflow. "
                "Raise tol, or rescale f.",
            )
        return False

    def converged(self, point: Point) -> Stop:
        message = f"The gradient norm {point.grad_norm:.1e} is at most {self.tol:g}."
        if point.k == 0:
            message += " The start was already stationary; it need not be a minimiser."
            if self.misjudged:
                message += f" In fact f is tiny, and falls along {self.misjudged}: rescale it."
        return Stop(Status.CONVERGED, message)

    def verdict(self, best: Point, ending: Stop) -> tuple[Point, Stop]:
        """Return the point and the ending to report: probes of f may overturn the loop's."""
        if self.settled is not None:
            return self.settled, ending
        if stalled := ending.status in NO_STEP:
            best = _lowest_trial(best)
            ending = why_stuck(best, ending)
        if stalled and math.isfinite(best.grad_norm):
            doubtful = ending.status not in (Status.GRADIENT_MISMATCH, Status.UNBOUNDED)
        else:
            doubtful = ending.status is Status.CONVERGED
        if doubtful and (found := self._probed(best, ending, stalled=stalled)):
            return found
        if ending.status is Status.PRECISION_LIMIT:
            self._misjudged(best)
        if self.misjudged and ending.status in (*NO_STEP, Status.MAX_ITER):
            note = f"f still fell along {self.misjudged}, so rescale f and its variables to near 1."
            return best, Stop(ending.status, f"{note} {ending.message}")
        return best, _weigh_fall(best, ending)

    def _probed(self, point: Point, ending: Stop, *, stalled: bool) -> tuple[Point, Stop] | None:
        """Look for a plateau; failing that, for a minimiser hidden by noise."""
        if not has_vanished(point):
            flat, idle = level_variables(point, suspects(point))
            if flat.any():
                return point, plateau(point, flat)
            if self.is_default and (found := asymptote(point, self.last_steep, ending)):
                return point, found
            if idle.any() and ending.status is Status.CONVERGED:
                note = f"f does not seem to depend on {names(idle)}."
                return point, Stop(ending.status, f"{ending.message} {note}")
        return settled_in_noise(point, moves=BOWL_MOVES) if stalled and self.is_default else None

    def _misjudged(self, point: Point) -> bool:
        """The default bound has units, so see whether f still falls where x is large or f tiny."""
        if not self.is_default:
            return False
        effects = abs(point.grad * point.x)
        bound = (self.tol if self.misjudged else LEVEL) * max(abs(point.f), point.fall)
        for i in np.flatnonzero(effects > bound)[:MOST_WALKS]:
            one = np.arange(effects.size) == i
            if point.change(-NUDGE * np.copysign(point.x, point.grad) * one) < 0:
                self.misjudged = names(one)
                return bool(point.k or effects[i] > self.tol)  # else the message warns
        return False

    def _refine_differences(self, point: Point) -> None:
        """Go over to central differences as the steps get short, and to careful ones at the end."""
        differences = point.objective.differences
        if differences.forward and point.s is not None:
            reach = FORWARD_REACH * differences.steps(point.x)
            if (abs(point.s) <= reach).all():
                differences.forward = False
                point.forget_gradient()  # its bias may already point the wrong way
        differences.enough = self.tol / (2 * math.sqrt(point.x.size))
        if point.grad_norm <= max(self.tol, UNDERFLOW):
            point.sharpen()

    def _end_dithering(self, point: Point) -> None:
        """Where slopes decide, noise can keep a run moving for ever without any gain."""
        self.patient_until = 2 * point.k
        if point.f - self.least_value > LEVEL * abs(point.f) or point.sharpen():
            return
        if self.is_default and (found := self._probed(point, precision_limit(point), stalled=True)):
            self.settled, ending = found
            raise ending


def _lowest_trial(best: Point) -> Point:
    """A search that fails has often closed in on the trouble; return the point that it reached."""
    value, x = best.objective.lowest
    return best.moved_to(x) if value < best.f - ROUNDING * abs(best.f) else best


def _weigh_fall(point: Point, ending: Stop) -> Stop:
    """Doubt an endless search that gained little, and a stall that followed a huge fall."""
    first_value = point.objective.first_value
    if ending.status is Status.UNBOUNDED and point.objective.lowest[0] >= min(2 * first_value, 0):
        return Stop(
            Status.LINE_SEARCH_FAILED,
            "The direction is so short that even the longest step gains little. Rescale x or f, "
            "raise tol, or start nearer.",
        )
    stalled = ending.status in (Status.MAX_ITER, Status.PRECISION_LIMIT)
    if stalled and point.f < -HUGE_FALL * max(abs(first_value), 1):
        note = f"f has fallen to {point.f:.3g}, so it may be unbounded below."
        return Stop(ending.status, f"{note} {ending.message}")
    return ending
