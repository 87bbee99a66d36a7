"""Calls written for SciPy work or say what to write, and no mask or NaN goes unmentioned."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.optimize import rosen, rosen_der
from scipy.sparse.linalg import LinearOperator

import course_lib as lib
from course_lib import Problem, ResidualProblem, Status, directions, steps
from course_lib.teaching import ClaimError, claim

START = [-1.2, 1]
T = np.arange(6.0)
MASKED = np.ma.masked_equal([1.0, 3, -9999, 7, 9, 11], -9999)


def circle(x):
    return [x @ x - 25, x[1] - x[0] - 1]


def test_options_set_the_tolerance_and_the_limit(capsys):
    loose = lib.minimize(rosen, START, jac=rosen_der, tol=1e-9, options={"gtol": 0.1})
    assert loose.nit == lib.minimize(rosen, START, jac=rosen_der, tol=0.1).nit
    assert not capsys.readouterr().out
    short = lib.minimize(rosen, START, options={"maxiter": 3, "disp": True})
    assert (short.status, short.nit) == (Status.MAX_ITER, 3)
    assert short.message in capsys.readouterr().out
    assert lib.root(circle, [20, 9], options={"maxiter": 1}).nit == 1
    assert lib.minimize_scalar(np.cos, (0, 6), options={"xatol": 1}).nit == 4


def test_scipys_defaults_may_be_spelt_out():
    spelt = dict(method=None, jac=False, bounds=None, constraints=(), options=None)
    assert lib.minimize(rosen, START, **spelt).nfev == lib.minimize(rosen, START).nfev
    assert lib.root(circle, [2, 2], jac=False).success


@pytest.mark.parametrize("solve", [lib.root, lib.least_squares])
def test_one_function_may_return_the_residuals_and_their_jacobian(solve):
    calls = []

    def both(x, radius):
        calls.append(x)
        return [x @ x - radius**2, x[1] - x[0] - 1], [2 * x, [-1, 1]]

    result = solve(both, [2, 2], args=(5,), jac=True)
    assert_allclose(result.x, [3, 4])
    assert result.nfev == len(calls)


def test_root_scalar_chooses_the_method_that_its_arguments_allow():
    for given in ({"bracket": [0, 3]}, {"x0": 0.5, "x1": 2}, {"x0": 2, "fprime": lambda x: 2 * x}):
        assert lib.root_scalar(lambda x: x * x - 2, **given).root == pytest.approx(2**0.5)
    both = lib.root_scalar(lambda x: (x * x - 2, 2 * x), x0=2, fprime=True)
    assert both.root == pytest.approx(2**0.5)


def test_cost_is_scipys():
    A, b = np.c_[T, T**0], np.sin(T)
    peer = optimize.least_squares(lambda p: A @ p - b, [0, 0]).cost
    assert lib.least_squares(lambda p: A @ p - b, [0, 0]).cost == pytest.approx(peer)
    assert lib.linear_least_squares(A, b).cost == pytest.approx(peer)


@pytest.mark.parametrize("method", ["bfgs", "dfp", "sr1"])
def test_hess_inv_estimates_the_inverse_hessian(method):
    result = lib.minimize(rosen, START, jac=rosen_der, method=method)
    inverse = np.linalg.inv(optimize.rosen_hess([1.0, 1.0]))
    assert_allclose(pickle.loads(pickle.dumps(result)).hess_inv, inverse, rtol=0.2)


@pytest.mark.parametrize(
    ("field", "instead"),
    dict(
        cost="fun", root="x", hess_inv="x", grad="jac", iterations="nit", converged="success"
    ).items(),
)
def test_a_field_with_no_meaning_is_absent_and_says_what_to_use(field, instead):
    with pytest.raises(AttributeError, match=rf"result\.{instead}"):
        getattr(lib.minimize(rosen, START, method="cg"), field)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: lib.minimize(rosen, START, method="Nelder-Mead"), "'bfgs'; or use scipy"),
        (lambda: lib.minimize(rosen, START, (), "BFGS"), "method="),
        (lambda: lib.minimize(rosen, START, rosen_der), "jac="),
        (lambda: lib.minimize(rosen, START, options={"ftol": 1e-9}), "mean 'tol'"),
        (lambda: lib.minimize(rosen, START, options={"max_iter": 9}), "mean 'maxiter'"),
        (lambda: lib.minimize(rosen, START, jac="2-point"), "leave it out"),
        (lambda: lib.minimize(rosen, START, hess=optimize.BFGS()), "method='bfgs'"),
        (lambda: lib.minimize(rosen, START, options={"initial_trust_radius": 1}), "trust_region"),
        (lambda: [*lib.cg(np.eye(2), START)], "no tuple"),
        (lambda: lib.minimize(rosen, START, options=3), "dict"),
        (lambda: lib.least_squares(circle, START, method="trf"), "'lm'"),
        (lambda: lib.least_squares(circle, START, loss="huber"), "minimize, or use scipy"),
        (lambda: lib.least_squares(circle, START, np.diag, args=(1,)), "jac="),
        (lambda: lib.root(circle, START, method="hybr"), "'damped'"),
        (lambda: lib.root(np.sin, START, jac=True), "pair"),
        (lambda: lib.minimize_scalar(np.cos), "bounds="),
        (lambda: lib.minimize_scalar(np.cos, bracket=(0, 1)), "bounds="),
        (lambda: lib.minimize_scalar(np.cos, (0, 1), method="bounded"), "'golden'"),
        (lambda: lib.root_scalar(np.cos, bracket=(0, 2), method="brentq"), "'bisect'"),
        (lambda: lib.root_scalar(np.cos, x0=1), "x1"),
        (lambda: lib.cg(np.eye(2), START, rtol=1e-3), "mean 'tol'"),
    ],
)
def test_what_is_lacking_is_met_with_the_nearest_thing(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


def test_a_field_may_be_looked_up_by_its_name():
    result = lib.minimize(rosen, START)
    assert result["x"] is result.x


@pytest.mark.parametrize("method", ["newton-cg", "trust-ncg", "trust-exact"])
def test_a_hessian_may_be_a_linear_operator(method):
    def operator(x):
        return LinearOperator((2, 2), lambda v: optimize.rosen_hess(x) @ v)

    result = lib.minimize(rosen, START, jac=rosen_der, hess=operator, method=method)
    assert_allclose(result.x, 1, rtol=1e-5)


def test_a_callback_that_expects_a_result_is_told_what_it_gets():
    with pytest.raises(AttributeError, match="receives x itself"):
        lib.minimize(rosen, START, callback=lambda intermediate_result: intermediate_result.fun)


def test_a_function_may_still_be_an_extra_argument():
    assert lib.minimize(lambda x, f: f(x), START, rosen).success


@pytest.mark.parametrize(
    "call",
    [
        lambda: lib.minimize(rosen, MASKED),
        lambda: lib.minimize(lambda x: np.ma.log(x).sum(), [-1]),
        lambda: lib.minimize(rosen, T, jac=lambda x: MASKED),
        lambda: lib.minimize(rosen, T, method="newton", hess=lambda x: [MASKED] * 6),
        lambda: lib.descend(Problem(rosen), T, directions.BFGS(H0=MASKED), steps.Armijo()),
        lambda: lib.least_squares(lambda p: p[0] * T - MASKED, [1]),
        lambda: lib.least_squares(lambda p: list(p[0] * T - MASKED), [1]),
        lambda: lib.root(lambda x: x - MASKED, T),
        lambda: lib.linear_least_squares(np.c_[T], MASKED),
        lambda: lib.linear_least_squares([MASKED, T], [1, 2]),
        lambda: lib.cg(np.eye(6), MASKED),
        lambda: lib.cg(np.ma.masked_equal(np.eye(6), 0), T),
        lambda: lib.conjugate_directions(np.eye(6), T, [MASKED]),
        lambda: lib.minimize_scalar(np.ma.log, (-2, -1)),
        lambda: lib.root_scalar(np.sin, bracket=MASKED[1:3]),
        lambda: lib.finite_difference(lambda x: x[0] * MASKED, [1]),
        lambda: lib.check_derivatives(rosen, rosen_der, MASKED),
        lambda: claim("masks", "the data are small").at_most(MASKED, 20),
    ],
)
def test_masked_entries_are_refused_by_name(call):
    with pytest.raises((TypeError, ValueError, ClaimError), match="masked"):
        call()


def test_a_mask_that_hides_nothing_or_that_the_objective_honours_is_welcome():
    fit = lib.least_squares(lambda p: p[0] * T - np.ma.masked_invalid(2 * T), [1])
    assert_allclose(fit.x, [2])
    line = lib.minimize(lambda p, y: np.sum((p[0] + p[1] * T - y) ** 2), [0, 0], (MASKED,))
    assert_allclose(line.x, [1, 2], rtol=1e-5)


@pytest.mark.parametrize(
    "solve",
    [
        lib.least_squares,
        lib.root,
        lambda r, x0: lib.descend(ResidualProblem(r), x0, directions.GaussNewton(), steps.Armijo()),
    ],
)
def test_a_nan_residual_is_named_by_its_index(solve):
    result = solve(lambda x: x - MASKED.filled(np.nan), T)
    assert result.status is Status.NON_FINITE
    assert "Residual 2 is nan" in result.message
