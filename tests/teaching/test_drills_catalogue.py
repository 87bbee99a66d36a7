"""Each drill, over many seeds, against the library or a computation that shares no code with it."""

import hashlib
import re
from functools import cache

import numpy as np
import pytest
import scipy.optimize
import sympy
from numpy.linalg import eigvalsh, norm, solve

import course_lib
from course_lib import Problem, descend, directions, steps, updates
from course_lib.numerics.least_squares import damped_step
from course_lib.numerics.trust_region import next_radius
from course_lib.teaching.drills import CATALOGUE, pose
from course_lib.teaching.drills.definition import rows
from course_lib.teaching.drills.seal import all_right, seal
from course_tools.classroom.stock import _shape

SEEDS = range(20260000, 20260040)
X = sympy.symbols("x_1 x_2")


@cache
def posed(name, wide=False):
    return [pose(name, seed, wide) for seed in SEEDS]


def floats(value):
    return np.array(rows(value), dtype=float).squeeze()


def given(values, names):
    return [floats(values[name]) for name in names.split()]


def calculus(f):
    """Return f, its gradient and its Hessian as functions of an array."""
    parts = f, sympy.derive_by_array(f, X), sympy.hessian(f, X)
    return [lambda x, p=p: np.array(p.subs(dict(zip(X, x, strict=True))), float) for p in parts]


def kind(H, scope):
    low, high = eigvalsh(H)
    assert min(abs(low), abs(high)) > 1e-9
    return "saddle point" if low * high < 0 else f"{scope} {'min' if low > 0 else 'max'}imiser"


def yes(condition):
    return "yes" if condition else "no"


def along_ray(f, variable):
    return [sympy.lambdify(variable, part, "math") for part in (f, f.diff(variable))]


def exact_step(Q, g, longest=10.0):
    rule = steps.LimitedMinimization(longest)
    return rule(lambda t: t * t * (g @ Q @ g) / 2 - t * g @ g, lambda t: t * g @ Q @ g - g @ g)


def taylor_model(v):
    (f, grad, hess), (x, d) = calculus(v["f"]), given(v, "x d")
    ray = np.polyfit(range(4), [f(x + t * d) for t in range(4)], 3)
    return f(x), grad(x), hess(x), ray[1:].sum()


def convergence_rate(v):
    def e(k):
        return v["error"].subs(v["k"], k)

    if len({e(k + 1) / e(k) ** 2 for k in range(1, 8)}) == 1:
        return e(2) / e(1), e(9) / e(8), "Q-quadratic"
    limit = sympy.limit(sympy.combsimp(e(v["k"] + 1) / e(v["k"])), v["k"], sympy.oo)
    assert e(1001) / e(1000) ** 2 > 5 * e(3) / e(2) ** 2
    return e(2) / e(1), limit, {0: "Q-superlinear", 1: "sublinear"}.get(limit, "Q-linear")


def matrix_norms(v):
    A, B = given(v, "A B")
    return norm(B, 1), norm(B, np.inf), norm(A, 2), np.linalg.cond(A)


def classify_points(v):
    (_, grad, hess), (u, w) = calculus(v["f"]), given(v, "u v")
    assert u[0] < w[0] and not grad(u).any() and not grad(w).any()
    return u, w, hess(u), kind(hess(u), "local"), hess(w), kind(hess(w), "local")


def quadratic_minimiser(v):
    f, grad, hess = calculus(v["f"])
    Q = hess([0, 0])
    x = solve(Q, -grad([0, 0]))
    return Q, x, f(x), kind(Q, "global")


def armijo_step(v):
    (f, grad, _), (x, d, beta, sigma) = calculus(v["f"]), given(v, "x d beta sigma")
    rule = steps.Armijo(beta=float(beta), sigma=float(sigma))
    t = rule(lambda t: f(x + t * d), lambda t: grad(x + t * d) @ d)
    return f(x), grad(x) @ d, f(x + d), t, x + t * d


def wolfe_steps(v):
    phi, dphi = along_ray(v["phi"], sympy.Symbol("t"))
    sigma, rho = float(v["sigma"]), float(v["rho"])
    low, high, strong = (
        scipy.optimize.brentq(gap, 1e-6, 100)
        for gap in (
            lambda t: dphi(t) - rho * dphi(0),
            lambda t: phi(t) - phi(0) - sigma * t * dphi(0),
            lambda t: dphi(t) + rho * dphi(0),
        )
    )
    t = steps.WolfePowell(sigma=sigma, rho=rho)(phi, dphi)
    assert low - 1e-9 <= t <= high + 1e-9
    verdict = "acceptable" if t == 1 else "too short" if t > 1 else "too long"
    return dphi(0), low, high, min(high, strong), verdict


def exact_gradient_step(v):
    Q, c, x = given(v, "Q c x")
    problem = Problem(lambda x: x @ Q @ x / 2 + c @ x, lambda x: Q @ x + c)
    new = descend(problem, x, directions.Gradient(), steps.Minimization(), max_iter=1).x
    return Q @ x + c, norm(new - x) / norm(Q @ x + c), new, Q @ new + c


def gradient_rate(v):
    (Q,) = given(v, "Q")
    (low, high), V = np.linalg.eigh(Q)
    x = V @ [1 / low, 1 / high]  # the worst start
    new = x - exact_step(Q, Q @ x) * Q @ x
    best = scipy.optimize.brentq(lambda t: abs(1 - t * low) - abs(1 - t * high), 1 / high, 1 / low)
    return [low, high], np.linalg.cond(Q), (new @ Q @ new) / (x @ Q @ x), best, 2 / norm(Q, 2)


def cg_steps(v):
    A, b, x0 = given(v, "A b x0")
    x1, x2 = x0 + course_lib.cg(A, b - A @ x0).trace.x[1:]  # for b = 0, cg takes no step
    g0, g1 = A @ x0 - b, A @ x1 - b
    t1, weight = solve(np.column_stack([-g1, -g0]), x2 - x1)
    assert np.allclose(A @ x2, b)
    return g0, norm(x1 - x0) / norm(g0), x1, g1, weight / t1, (x2 - x1) / t1, t1, x2


def nonlinear_cg_weights(v):
    g0, g1, d0 = given(v, "g0 g1 d0")
    methods = directions.FletcherReeves(), directions.PolakRibiere(), directions.HestenesStiefel()
    fr, _, hs = (method.beta(g1, g0, g1 - g0, d0) for method in methods)
    pr = sum(sign * methods[1].beta(g1, g0, sign * (g1 - g0), d0) for sign in (1, -1))  # undo PR+
    return fr, pr, hs, fr * d0 - g1, yes(g1 @ (fr * d0 - g1) < 0)


def newton_steps(v):
    (g, slope), x0 = along_ray(v["g"], v["x"]), float(v["x0"])
    x1, x2 = (
        course_lib.root_scalar(g, method="newton", x0=x0, fprime=slope, max_iter=k).x
        for k in (1, 2)
    )
    return slope(x0), x1, g(x1), x2


def newton_direction(v):
    (f, grad, hess), (x,) = calculus(v["f"]), given(v, "x")
    run = descend(Problem(f, grad, hess), x, directions.Newton(), steps.Constant(1.0), max_iter=1)
    d = run.trace.x[1] - x
    return grad(x), hess(x), d, yes(grad(x) @ d < 0)


def bfgs_update(v):
    H, s, y = given(v, "H s y")
    assert eigvalsh(H)[0] > 0 and eigvalsh(updates.bfgs(H, s, y))[0] > 0
    assert np.allclose(floats(v["dfp"]), updates.dfp(H, s, y))
    return s @ y, H @ s, s @ H @ s, updates.bfgs(H, s, y)


def sr1_update(v):
    H, s, y = given(v, "H s y")
    new = updates.sr1(H, s, y)
    return y - H @ s, (y - H @ s) @ s, new, yes(eigvalsh(new)[0] > 1e-9)


def normal_equations(v):
    t, y = np.array(re.findall(r"\((-?\d+), (-?\d+)\)", v["points"]), float).T
    A = np.vander(t, 2, increasing=True)
    x = course_lib.linear_least_squares(A, y).x
    return A.T @ A, A.T @ y, x, A @ x - y


def gauss_newton_step(v):
    point = dict(zip(X, v["x"], strict=True))
    r, J = (floats(part.subs(point)) for part in (v["residuals"], v["residuals"].jacobian(X)))
    return r, J, J.T @ r, damped_step(J, r, 0.0), damped_step(J, r, float(v["damping"]))


def cauchy_point(v):
    g, H, radius, before, after = given(v, "g H radius before after")
    d = -exact_step(H, g, radius / norm(g)) * g
    predicted = -g @ d - d @ H @ d / 2
    ratio = (before - after) / predicted
    return g @ H @ g, d, predicted, ratio, next_radius(radius, norm(d), ratio)


def dogleg_step(v):
    g, H, square = given(v, "g H square")
    corner, newton = (course_lib.cg(H, -g, max_iter=k).x for k in (1, 2))
    tau = scipy.optimize.brentq(lambda s: norm(corner + s * (newton - corner)) ** 2 - square, 0, 1)
    return corner, newton, tau, corner + tau * (newton - corner)


@pytest.mark.parametrize("name", CATALOGUE)
def test_answers_agree_with_an_independent_computation(name):
    for variant in posed(name) + posed(name, wide=True):
        expected = globals()[name.replace("-", "_")](variant.values)
        for step, value in zip(variant.steps, expected, strict=True):
            if step.options:
                assert step.answer == value, variant
            else:
                wanted = pytest.approx(np.array(value, float), abs=1e-6)
                assert floats(step.answer) == wanted, (variant, step.label)


@pytest.mark.parametrize("name", CATALOGUE)
def test_answers_are_small_fractions_and_slips_are_told_from_them(name):
    for variant in posed(name) + posed(name, wide=True):
        assert variant.mark(variant.answers).score == 1
        for i, step in enumerate(variant.steps):
            if not step.options:
                entries = [entry for row in rows(step.answer) for entry in row]
                assert all(abs(e.p) <= 200 and e.q <= 625 for e in entries), variant
            for slip in step.slips.values():
                marks = variant.mark([*variant.answers[:i], slip, *variant.answers[i + 1 :]])
                assert marks.summary == f"Step {i + 1} is the first that went wrong."
                assert marks.verdicts[i].reply.split(" Or: ") == [
                    r for r, s in step.slips.items() if s == slip
                ]


@pytest.mark.parametrize("name", CATALOGUE)
def test_students_get_different_questions_and_no_word_is_always_the_answer(name):
    assert len({variant.text for variant in posed(name)}) >= 0.75 * len(SEEDS)
    for same_step in zip(*(variant.steps for variant in posed(name)), strict=True):
        if same_step[0].options:
            assert {step.answer for step in same_step} == set(same_step[0].options)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_seal_opens_exactly_for_the_answers_that_earn_full_marks(name):
    notations = ["{:.2g}", "{:.3g}", "{:.4g}", "{:.17g}"]
    for variant in posed(name, wide=True)[:10]:
        sealed = seal(variant.keys, variant.text, 200)
        for i, step in enumerate(variant.steps):
            tries = list(step.options) or [
                "; ".join(
                    " ".join(form.format(factor * float(e)) for e in row) for row in rows(value)
                )
                for value in (step.answer, *step.slips.values())
                for form in notations
                for factor in (1, 1.002)
            ]
            for text in tries:
                texts = [*variant.answers[:i], text, *variant.answers[i + 1 :]]
                verdict = all_right(sealed, variant.text, list(map(_shape, variant.keys)), texts)
                assert verdict == (variant.mark(texts).score == 1), (variant, texts)


PINNED = {
    "taylor-model": "a7633d",
    "convergence-rate": "a3e541",
    "matrix-norms": "a19189",
    "classify-points": "265695",
    "quadratic-minimiser": "4e044b",
    "armijo-step": "98410b",
    "wolfe-steps": "fa89bd",
    "exact-gradient-step": "f87246",
    "gradient-rate": "788961",
    "cg-steps": "08be23",
    "nonlinear-cg-weights": "f87adb",
    "newton-steps": "0ecd98",
    "newton-direction": "708285",
    "bfgs-update": "01f411",
    "sr1-update": "865965",
    "normal-equations": "fbde08",
    "gauss-newton-step": "4cbe8e",
    "cauchy-point": "c8c2f5",
    "dogleg-step": "42f02f",
}
WIDE = {
    "convergence-rate": "d52a08",
    "classify-points": "68eb79",
    "gradient-rate": "0a580b",
    "newton-steps": "85e896",
}


def test_a_seed_keeps_its_numbers_from_release_to_release():
    def digest(name, wide=False):
        answers = str([variant.answers for variant in posed(name, wide)])
        return hashlib.sha256(answers.encode()).hexdigest()[:6]

    assert {name: digest(name) for name in CATALOGUE} == PINNED
    assert {name: digest(name, wide=True) for name in CATALOGUE} == PINNED | WIDE
