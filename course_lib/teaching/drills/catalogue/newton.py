"""Drills for Newton's method and the quasi-Newton updates."""

from sympy import Symbol, eye

from course_lib.teaching.drills.catalogue.ingredients import (
    YES_OR_NO,
    at,
    cubic,
    derivatives,
    det,
    solve,
)
from course_lib.teaching.drills.definition import Question, Step
from course_lib.teaching.drills.draws import Draw


def newton_steps(draw: Draw) -> Question:
    """Two Newton steps."""
    x, x0 = Symbol("x"), draw.integer(-3, 3)
    reach = 3 if draw.wide else 1
    n, a = draw.integer(2, 3), draw.integer(1, 3 * reach)
    b, c = draw.integer(-9 * reach, 9 * reach), draw.nonzero(12 * reach)
    g0, slope0 = a * x0**n + b * x0 + c, n * a * x0 ** (n - 1) + b
    draw.require(g0 != 0, slope0 != 0)
    x1 = x0 - g0 / slope0
    draw.pleasant(x1, denominator=5 - n, numerator=9)
    g1, slope1 = a * x1**n + b * x1 + c, n * a * x1 ** (n - 1) + b
    draw.require(g1 != 0, slope1 != 0, 2 * abs(g1) < abs(g0), n == 3 or b * b > 4 * a * c)
    x2, g = x1 - g1 / slope1, a * x**n + b * x + c
    draw.pleasant(g1, x2, denominator=30)
    draw.require(abs(a * x2**n + b * x2 + c) < abs(g1))
    derivative = g.diff(x)
    return Question(
        "Take two steps of Newton's method for the equation $g(x) = <<g>> = 0$. Start at "
        "$x^0 = <<x0>>$; on an iterate, the superscript counts the steps.",
        Step("$g'(x^0)$", slope0, "$g'(x) = <<derivative>>$."),
        Step(
            "$x^1$",
            x1,
            r"$x^1 = x^0 - g(x^0)/g'(x^0) = <<x0>> - <<(g0)>> \div <<(slope0)>>$.",
            {
                "The quotient is subtracted.": x0 + g0 / slope0,
                "Divide $g$ by $g'$, not $g'$ by $g$.": x0 - slope0 / g0,
            },
        ),
        Step("$g(x^1)$", g1, "Put $x^1$ into $g$."),
        Step(
            "$x^2$",
            x2,
            r"$x^2 = x^1 - g(x^1)/g'(x^1) = <<x1>> - <<(g1)>> \div <<(slope1)>>$.",
            {
                "The quotient is subtracted.": x1 + g1 / slope1,
                "Did you keep the old derivative? Evaluate it at $x^1$.": x1 - g1 / slope0,
            },
        ),
        values=locals(),
    )


def newton_direction(draw: Draw) -> Question:
    """A Newton direction."""
    f, x = cubic(draw), draw.vector(2, 2)
    gradient, hessian = derivatives(f)
    g, H = at(gradient, x), at(hessian, x)
    draw.require(det(H) != 0, H[0, 1] != 0)
    d, determinant = -solve(H, g), det(H)
    slope = g.dot(d)
    draw.require(slope != 0)
    draw.pleasant(g, H, d, denominator=7, numerator=20)
    return Question(
        "Find Newton's direction for minimising $f(x) = <<f>>$ at $x^0 = <<x>>$.",
        Step("$g^0$", g, r"Put $x^0$ into $\nabla f = <<gradient>>$."),
        Step("$H_0$", H, r"Put $x^0$ into $\nabla^2 f = <<hessian>>$."),
        Step(
            "$d^0$",
            d,
            "Solve $H_0 d^0 = -g^0$; the determinant is $<<determinant>>$.",
            {
                "The right-hand side is $-g^0$.": -d,
                "Solve a system with $H_0$; do not multiply by it.": -H * g,
                "That is the next point, $x^0 + d^0$.": x + d,
            },
        ),
        Step(
            "Is it a descent direction?",
            "yes" if slope < 0 else "no",
            r"The slope is $(g^0)^\top d^0 = <<slope>>$.",
            {"That is certain only if $H_0$ is positive definite.": "yes" if slope > 0 else None},
            YES_OR_NO,
        ),
        values=locals(),
    )


def bfgs_update(draw: Draw) -> Question:
    """One BFGS update."""
    H, s, y = draw.spd(3), draw.vector(2, 2), draw.vector(2, 3)
    Hs = H * s
    old, new = s.dot(Hs), s.dot(y)
    draw.require(0 < new <= 6, old <= 8, old != new)
    removed, added = Hs * Hs.T / old, y * y.T / new
    updated = H - removed + added
    draw.pleasant(updated, denominator=6, numerator=30)
    V = eye(2) - y * s.T / new
    dfp = V * H * V.T + added
    return Question(
        "The matrix $H = <<H>>$ approximates the Hessian. A move $s = <<s>>$ has changed the "
        "gradient by $y = <<y>>$. Find the BFGS update $H_+$.",
        Step(r"$s^\top y$", new, "It is positive, so $H_+$ will be positive definite."),
        Step("$Hs$", Hs, "This is the change of gradient that $H$ predicted."),
        Step(r"$s^\top Hs$", old, "Take the inner product of $s$ with $Hs$."),
        Step(
            "$H_+$",
            updated,
            r"$H_+ = H - \frac{Hs(Hs)^\top}{s^\top Hs} + \frac{yy^\top}{s^\top y}$, which is "
            "$<<H>> - <<removed>> + <<added>>$. As a check, $H_+ s = y$.",
            {
                "The term with $Hs$ is subtracted, and the term with $y$ added.": H
                + removed
                - added,
                "Did you leave out the term with $Hs$?": H + added,
                "The two denominators are exchanged.": H - removed * old / new + added * new / old,
                "That is the DFP update.": dfp,
            },
        ),
        values=locals(),
    )


def sr1_update(draw: Draw) -> Question:
    """One SR1 update."""
    H, s, r = draw.spd(4), draw.vector(2, 2), draw.vector(2, 3)
    Hs, divisor = H * s, r.dot(s)
    y = Hs + r
    draw.require(0 < abs(divisor) <= 4, all(r), s.dot(y) > 0)
    outer = r * r.T
    updated = H + outer / divisor
    corner, determinant = updated[0, 0], det(updated)
    definite = corner > 0 and determinant > 0
    return Question(
        "Find the symmetric rank-one update of $H = <<H>>$ for $s = <<s>>$ and $y = <<y>>$.",
        Step("$r = y - Hs$", r, "$Hs = <<Hs>>$.", {"That is $Hs - y$.": -r}),
        Step(r"$r^\top s$", divisor, "It is not zero, so the update exists."),
        Step(
            "$H_+$",
            updated,
            r"$H_+ = H + rr^\top/(r^\top s)$, with $rr^\top = <<outer>>$. As a check, $H_+ s = y$.",
            {
                r"The correction has the sign of $r^\top s$.": H - outer / divisor,
                r"Divide by $r^\top s$, not $r^\top y$.": H + outer / r.dot(y),
                "That is the correction alone. Add $H$.": outer / divisor,
            },
        ),
        Step(
            "Is $H_+$ positive definite?",
            "yes" if definite else "no",
            "Its first entry is $<<corner>>$ and its determinant $<<determinant>>$. It is "
            "positive definite exactly if both are positive.",
            {r"$s^\top y > 0$ is enough for BFGS, but not for SR1.": None if definite else "yes"},
            YES_OR_NO,
        ),
        values=locals(),
    )


DRILLS = (newton_steps, newton_direction, bfgs_update, sr1_update)
