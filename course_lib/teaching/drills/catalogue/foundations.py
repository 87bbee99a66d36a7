"""Drills for the preliminaries and the optimality conditions."""

from sympy import Matrix, Rational, Symbol, expand, factorial

from course_lib.teaching.drills.catalogue.ingredients import (
    X,
    at,
    cubic,
    derivatives,
    det,
    whole_spectrum,
    x1,
    x2,
)
from course_lib.teaching.drills.definition import Question, Step, latex
from course_lib.teaching.drills.draws import Draw


def taylor_model(draw: Draw) -> Question:
    """A quadratic model."""
    f, x, d = cubic(draw), draw.vector(2, 2), draw.vector(2, 2)
    gradient, hessian = derivatives(f)
    value, g, H = at(f, x), at(gradient, x), at(hessian, x)
    slope, curvature = g.dot(d), d.dot(H * d)
    draw.pleasant(value, g, H, curvature, numerator=30)
    return Question(
        "Let $f(x) = <<f>>$. Form its quadratic model $m$ at $x = <<x>>$, and evaluate the model "
        "at the step $d = <<d>>$.",
        Step("$f(x)$", value, "Put $x$ into $f$."),
        Step(r"$\nabla f(x)$", g, r"Put $x$ into $\nabla f = <<gradient>>$."),
        Step(r"$\nabla^2 f(x)$", H, r"Put $x$ into $\nabla^2 f = <<hessian>>$."),
        Step(
            "$m(d)$",
            value + slope + curvature / 2,
            r"$m(d) = f(x) + \nabla f(x)^\top d + \frac12 d^\top \nabla^2 f(x)\,d$, which is "
            r"$<<value>> + <<(slope)>> + \frac12 \cdot <<(curvature)>>$.",
            {
                r"Did you leave out the factor $\frac12$?": value + slope + curvature,
                "Did you leave out the constant term $f(x)$?": slope + curvature / 2,
                "That is $f(x + d)$. The model has no cubic term.": at(f, x + d),
            },
        ),
        values=locals(),
    )


def convergence_rate(draw: Draw) -> Question:
    """A rate of convergence."""
    kinds = ("sublinear", "Q-linear", "Q-superlinear", "Q-quadratic")
    kind, k = draw.choice(*kinds), Symbol("k")
    most = (50, 9, 12) if draw.wide else (9, 5, 5)
    a, b, p = draw.integer(2, most[0]), draw.integer(2, most[1]), draw.integer(1, 2)
    shift, limit, slips = draw.integer(1, most[2]), Rational(0), {}
    if kind == "sublinear":
        error, limit = a / (k + shift) ** p, Rational(1)
        formula, ratio = latex(error), latex((k + shift) ** p / (k + shift + 1) ** p)
        reason = "The ratios tend to $1$."
        slips = {"Each ratio is below $1$, but no $c < 1$ bounds them all.": "Q-linear"}
    elif kind == "Q-linear":
        error, limit = (k + shift) / b ** (p * k), 1 / b**p
        formula = rf"\frac{{k + {shift}}}{{{b}^{{{latex(p * k)}}}}}"
        ratio = rf"\frac{{k + {shift + 1}}}{{{b**p}(k + {shift})}}"
        reason = "The ratios have a limit strictly between $0$ and $1$."
        slips = {"That would need ratios that tend to $0$.": "Q-superlinear"}
    elif kind == "Q-superlinear":
        error = a**k / factorial(k + shift)
        formula, ratio = rf"\frac{{{a}^k}}{{(k + {shift})!}}", latex(a / (k + shift + 1))
        reason = r"The ratios tend to $0$, but $e_{k+1}/e_k^2 \to \infty$, so it is not quadratic."
        slips = {"Is $e_{k+1}/e_k^2$ bounded?": "Q-quadratic"}
    else:
        error = a / b ** (2**k)
        formula, ratio = rf"{a} \cdot {b}^{{-2^k}}", f"{b}^{{-2^k}}"
        reason = "$e_{k+1}/e_k^2 = 1/<<a>>$ for every $k$."
        slips = {"True, but more is true: look at $e_{k+1}/e_k^2$.": "Q-superlinear"}
    first = error.subs(k, 2) / error.subs(k, 1)
    return Question(
        r"A method has the errors $e_k = \displaystyle <<formula>>$. How fast does it converge?",
        Step(
            "$e_2/e_1$",
            first,
            r"Put $k = 1$ into $e_{k+1}/e_k = \displaystyle <<ratio>>$.",
            {"That is $e_1/e_2$.": 1 / first},
        ),
        Step(r"$\lim e_{k+1}/e_k$", limit, r"Let $k \to \infty$ in the same formula."),
        Step("The sharpest description", kind, reason, slips, kinds),
        values=locals(),
    )


def matrix_norms(draw: Draw) -> Question:
    """Matrix norms."""
    B = Matrix([[draw.nonzero(5) for _ in range(3)] for _ in range(2)])
    A, least, greatest = whole_spectrum(draw, -9, 3)
    draw.require(least != 0, greatest != 0, least != -greatest)
    sizes = B.applyfunc(abs)
    by_column, by_row = [sum(sizes.col(j)) for j in range(3)], [sum(sizes.row(i)) for i in range(2)]
    columns, rows = (", ".join(map(str, sums)) for sums in (by_column, by_row))
    small, large = sorted([abs(least), abs(greatest)])
    trace, determinant = A.trace(), det(A)
    return Question(
        "Let $B = <<B>>$ and $A = <<A>>$. Find these operator norms, and the condition number of "
        "$A$ in the Euclidean norm.",
        Step(
            r"$\|B\|_1$",
            max(by_column),
            "The sums of $|b_{ij}|$ down the columns are $<<columns>>$; take the greatest.",
            {r"That is the greatest row sum, $\|B\|_\infty$.": max(by_row)},
        ),
        Step(
            r"$\|B\|_\infty$",
            max(by_row),
            "The sums of $|b_{ij}|$ along the rows are $<<rows>>$; take the greater.",
            {r"That is the greatest column sum, $\|B\|_1$.": max(by_column)},
        ),
        Step(
            r"$\|A\|_2$",
            large,
            "The eigenvalues have sum $<<trace>>$ and product $<<determinant>>$, so they are "
            "$<<least>>$ and $<<greatest>>$. As $A$ is symmetric, take the greater modulus.",
            {"Compare the eigenvalues by modulus.": greatest if greatest != large else None},
        ),
        Step(
            r"$\kappa(A)$",
            large / small,
            r"$\|A\|_2 \|A^{-1}\|_2 = <<large>> \cdot 1/<<small>>$.",
            {"A condition number is at least $1$.": small / large},
        ),
        values=locals(),
    )


def _kind(label: str, H: Matrix, kinds: tuple[str, str, str]) -> Step:
    """Ask what a stationary point is, given its nonsingular Hessian."""
    minimiser, maximiser, saddle = kinds
    by_diagonal = minimiser if H[0, 0] > 0 else maximiser
    if det(H) < 0:
        working = f"The determinant is ${det(H)} < 0$, so the eigenvalues have opposite signs."
        reply = "Then the Hessian would be semidefinite. What is the sign of its determinant?"
        return Step(label, saddle, working, {reply: by_diagonal}, kinds)
    sign, opposite = ("positive", maximiser) if H[0, 0] > 0 else ("negative", minimiser)
    working = (
        f"The determinant is ${det(H)} > 0$ and the trace {sign}: the matrix is {sign} definite."
    )
    reply = "The eigenvalues do have one sign, but which?"
    return Step(label, by_diagonal, working, {reply: opposite}, kinds)


def classify_points(draw: Draw) -> Question:
    """Classify the stationary points."""
    p, sign, c, m = draw.integer(-3, 2), draw.nonzero(1), draw.nonzero(3), draw.nonzero(2)
    q = p + draw.choice(2, 4)
    along = sign * (x1**3 - 3 * (p + q) / 2 * x1**2 + 3 * p * q * x1)
    line = m * x1 + (draw.integer(-3, 3) if draw.wide else 0)
    f = expand(along + c * (x2 - line) ** 2)
    gradient, hessian = derivatives(f)
    u, v = (Matrix([root, line.xreplace({x1: root})]) for root in (p, q))
    reduced = along.diff(x1)
    kinds = ("local minimiser", "local maximiser", "saddle point")
    return Question(
        "The function $f(x) = <<f>>$ has two stationary points, $u$ and $v$, with $u_1 < v_1$. "
        "Find and classify them.",
        Step(
            "$u$",
            u,
            r"$\nabla f = <<gradient>>$. The second entry vanishes where $x_2 = <<line>>$, and "
            "there the first is $<<reduced>>$, with roots $<<p>>$ and $<<q>>$.",
            {"That is $v$: the point $u$ has the smaller first entry.": v},
        ),
        Step("$v$", v, "Take the other root.", {"That is $u$.": u}),
        Step(r"$\nabla^2 f(u)$", at(hessian, u), r"Put $u$ into $\nabla^2 f = <<hessian>>$."),
        _kind("$u$ is a", at(hessian, u), kinds),
        Step(r"$\nabla^2 f(v)$", at(hessian, v), "Put $v$ into the same matrix."),
        _kind("$v$ is a", at(hessian, v), kinds),
        values=locals(),
    )


def quadratic_minimiser(draw: Draw) -> Question:
    """The stationary point of a quadratic."""
    sign, b, point = draw.choice(1, 1, -1), draw.nonzero(5), draw.vector(2, 3)
    Q = sign * Matrix([[2 * draw.integer(1, 3), b], [b, 2 * draw.integer(1, 3)]])
    c = -Q * point
    draw.require(det(Q) != 0)
    draw.pleasant(c, numerator=15)
    f, value = expand(X.dot(Q * X) / 2 + c.dot(X)), c.dot(point) / 2
    return Question(
        r"Write $f(x) = <<f>>$ as $\frac12 x^\top Qx + c^\top x$ with $Q$ symmetric. Find its "
        r"stationary point $\bar x$, and decide whether that minimises $f$.",
        Step(
            "$Q$",
            Q,
            "$Q$ is the Hessian of $f$.",
            {
                r"Remember the $\frac12$ in front of $x^\top Qx$.": Q / 2,
                "The term in $x_1 x_2$ is shared between two entries.": Matrix(
                    [[Q[0, 0], 2 * Q[0, 1]], [2 * Q[0, 1], Q[1, 1]]]
                ),
            },
        ),
        Step(
            r"$\bar x$",
            point,
            r"Solve $Q\bar x = -c$ with $c = <<c>>$.",
            {"The gradient is $Qx + c$, so the right-hand side is $-c$.": -point},
        ),
        Step(
            r"$f(\bar x)$",
            value,
            r"As $Q\bar x = -c$, the value is $\frac12 c^\top \bar x$.",
            {r"That is $c^\top \bar x$ alone.": 2 * value},
        ),
        _kind(r"$\bar x$ is a", Q, ("global minimiser", "global maximiser", "saddle point")),
        values=locals(),
    )


DRILLS = (taylor_model, convergence_rate, matrix_norms, classify_points, quadratic_minimiser)
