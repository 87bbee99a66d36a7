"""Try a student's function on an exercise's inputs and explain the first failure."""

import difflib
import inspect
import io
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import numpy as np

from course_lib.teaching.exercises.answers import distance, real_array, show
from course_lib.teaching.exercises.definition import EXERCISES, Arguments, Exercise, Violation
from course_lib.teaching.exercises.errors import CARET, hint_for, uses_caret
from course_lib.teaching.exercises.feedback import Feedback
from course_lib.teaching.exercises.running import Run, run
from course_lib.teaching.sampling import seeded_rng
from course_lib.teaching.support.budget import Stopped, students_line

# One wrong answer can have many causes, so a hint must also predict this many further answers.
_CONFIRMATIONS = 6
_UNEXPLAINED = "The answer must be the one that the exercise describes."


def check(name: str | Exercise, function: Callable[..., Any]) -> Feedback:
    """Test a solution to an exercise and show the feedback. A failure does not raise.

    The function is tried on inputs of growing size, and each answer is tested for the properties
    that define it, so any correct method passes. The function must leave its arguments unchanged.
    It is stopped after 10,000 evaluations of the functions passed to it, or 300,000 lines of its
    own code, on one input. One that raises `NotImplementedError` at once is "not attempted".

    Parameters
    ----------
    name : str or Exercise
        The exercise, which fixes the arguments of `function` and what it returns. It is an
        `Exercise` of your own, or one of these names.

        - ``"finite-difference"``: ``(f, x)`` gives the gradient.
        - ``"classify"``: ``(gradient, hessian)`` gives the kind of point.
        - ``"armijo"``: ``(phi, dphi, beta, sigma)`` gives the step size.
        - ``"wolfe"``: ``(phi, dphi, sigma, rho)`` gives a step size.
        - ``"exact-step"``: ``(Q, g, d)`` gives the step size.
        - ``"newton-step"``: ``(gradient, hessian, rho, p)`` gives the direction.
        - ``"bfgs-update"``: ``(H, s, y)`` gives the next matrix.
        - ``"cg"``: ``(A, b, x0, k)`` gives the k-th iterate.
        - ``"gauss-newton"``: ``(r, J)`` gives the direction.
        - ``"trust-step"``: ``(g, H, radius)`` gives the model's best step in the ball.
    function : callable
        The solution.

    Returns
    -------
    Feedback
        ``.passed`` is the verdict, and ``.require()`` raises unless it is true.

    Examples
    --------
    >>> def exact_step(Q, g, d):
    ...     raise NotImplementedError
    >>> check("exact-step", exact_step).passed
    ○ exact-step: not attempted
      Hint      Replace the line that raises NotImplementedError, then run the cell again.
    False
    """
    # A wrong solution overflows on input after input; the feedback reports the outcome once.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        with redirect_stderr(sys.stdout):  # nbgrader takes a logged warning for a failure
            feedback = _assess(name, function)
    feedback.show()
    return feedback


def _assess(name: str | Exercise, function: Callable[..., Any]) -> Feedback:
    if isinstance(name, Exercise):
        exercise, name = name, name.name
    elif isinstance(name, str) and name in EXERCISES:
        exercise = EXERCISES[name]
    else:
        return _unknown(name)
    inputs = exercise.arguments(seeded_rng())
    if not inputs:
        return Feedback(name, "failed", "the exercise has no inputs, so nothing was tested")
    if not _accepts(function, inputs[0]):
        wanted = f"Pass a function of ({', '.join(inputs[0])}) by its name, without calling it."
        found = f"a function of {inspect.signature(function)}" if callable(function) else None
        details = {"Given": found or show(function), "Hint": wanted}
        return Feedback(name, "failed", "this cannot be called with the inputs", details)

    for index, arguments in enumerate(inputs):
        outcome = run(function, arguments)
        if index == 0 and isinstance(outcome.error, NotImplementedError):
            hint = "Replace the line that raises NotImplementedError, then run the cell again."
            return Feedback(name, "not attempted", "not attempted", {"Hint": hint})
        violation = _violation(exercise, arguments, outcome)
        if violation is None:
            continue
        if _is_usable(outcome.answer):
            tried = inputs[: index + 1 + _CONFIRMATIONS]
            violation.hint = _recognise(exercise, function, tried) or violation.hint
        if uses_caret(function):
            violation.hint = CARET
        summary = f"failed on input {index + 1} of {len(inputs)}"
        return Feedback(name, "failed", summary, _details(arguments, outcome, violation))
    return Feedback(name, "passed", f"passed on all {len(inputs)} inputs")


def _unknown(name: object) -> Feedback:
    label = name if isinstance(name, str) else getattr(name, "__name__", type(name).__name__)
    nearest = difflib.get_close_matches(label.lower(), EXERCISES, n=1, cutoff=0.4)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else ""
    if not isinstance(name, str):
        hint = 'The name comes first, in quotes: check("armijo", my_function).'
    details = {"Hint": hint, "Names": ", ".join(sorted(EXERCISES))}
    return Feedback(label, "failed", "there is no exercise of this name", details)


def _accepts(function: Any, arguments: Arguments) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except ValueError:  # Compiled functions may have no signature; the call will tell.
        pass
    except TypeError:
        return False
    return True


def _violation(exercise: Exercise, arguments: Arguments, outcome: Run) -> Violation | None:
    if isinstance(outcome.error, Stopped):
        hint = "Does each pass through the loop change what its condition tests, and the right way?"
        return Violation(
            "The function must finish.", str(outcome.error), exercise.if_endless or hint
        )
    if outcome.error is not None:
        message = "".join(traceback.format_exception_only(outcome.error)).strip()
        hint = hint_for(outcome.error)
        return Violation("The function must run without an error.", message[:500], hint)
    try:
        verdict = exercise.verify(outcome.answer, *arguments.values())
    except Violation as violation:
        return violation
    except AssertionError as error:
        return Violation(str(error).strip() or _UNEXPLAINED)
    if verdict is not None and not np.all(verdict):
        return Violation(_UNEXPLAINED)
    if outcome.changed:
        names = " and ".join(outcome.changed)
        return Violation(
            "The function must leave its arguments unchanged: the caller still needs them.",
            f"The answer is right, but {names} changed.",
            "v += w and v[i] = c overwrite the caller's array. Write v = v + w, or use v.copy().",
        )
    return None


def _recognise(exercise: Exercise, function: Callable[..., Any], inputs: list[Arguments]) -> str:
    """Return the hint of a typical mistake that answers as `function` does on these inputs."""
    candidates = dict(exercise.mistakes)
    for arguments in inputs:
        if not candidates:
            break
        with redirect_stdout(io.StringIO()):  # The student's last printout stays the failing one.
            answer = run(function, arguments).answer
        if _is_usable(answer):  # A breakdown on some other input is a second, separate mistake.
            candidates = {
                hint: mistake
                for hint, mistake in candidates.items()
                if _alike(answer, run(mistake, arguments).answer)
            }
    return next(iter(candidates), "")


def _is_usable(answer: Any) -> bool:
    values = real_array(answer)
    return isinstance(answer, str) or (values is not None and bool(np.isfinite(values).all()))


def _alike(first: Any, second: Any) -> bool:
    left, right = real_array(first), real_array(second)
    if left is None or right is None:
        return isinstance(first, str) and isinstance(second, str) and first == second
    if left.shape != right.shape:
        return False
    return distance(left, right) <= 1e-6 * float(np.abs(left).max(initial=0)) + 1e-14


def _details(arguments: Arguments, outcome: Run, violation: Violation) -> dict[str, str]:
    return {
        "Input": _assignments(arguments),
        "Returned": show(outcome.answer) if outcome.error is None else "",
        "Changed": _assignments(outcome.changed),
        "Required": violation.rule,
        "Found": violation.evidence,
        "Where": "" if outcome.error is None else students_line(outcome.error),
        "Hint": violation.hint,
    }


def _assignments(values: Arguments) -> str:
    return "\n".join(
        f"{name} = " + show(value, digits=12).replace("\n", "\n" + " " * (len(name) + 3))
        for name, value in values.items()
    )
