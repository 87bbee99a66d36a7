"""Drills for step sizes, the gradient method and conjugate gradients."""

from sympy import Symbol, expand

from course_lib.teaching.drills.catalogue.ingredients import YES_OR_NO, X, det, whole_spectrum
from course_lib.teaching.drills.definition import Question, Step, latex
from course_lib.teaching.drills.draws import Draw

t = Symbol("t")


def armijo_step(draw: Draw) -> Question:
    """An Armijo step."""
    Q, x, d = draw.spd(4), draw.vector(2, 2), draw.vector(2, 4)
    g = 2 * Q * x
    value, slope, square = x.dot(Q * x), g.dot(d), d.dot(Q * d)
    beta, sigma = draw.choice("1/2", "1/2", "1/3"), draw.choice("1/10", "1/4", "1/3", "2/5")
    draw.require(slope < 0, square <= 60)
    longest = (sigma - 1) * slope / square
    trials = [beta**j for j in range(4)]
    draw.require(trials[-1] < longest < 1, longest not in trials)
    step = next(trial for trial in trials if trial < longest)
    falling = next(trial for trial in trials if square * trial < -slope)
    f, phi = expand(X.dot(Q * X)), value + slope * t + square * t**2
    tests = " ".join(
        rf"At $t = {latex(trial)}$, $\varphi(t) = {latex(phi.subs(t, trial))}$ is "
        f"{'below' if trial == step else 'above'} ${latex(value + sigma * trial * slope)}$."
        for trial in trials
        if trial >= step
    )
    return Question(
        r"Let $f(x) = <<f>>$, $x = <<x>>$ and $d = <<d>>$, and put $\varphi(t) = f(x + td)$. Find "
        r"the Armijo step for $\beta = <<beta>>$ and $\sigma = <<sigma>>$.",
        Step(r"$\varphi(0)$", value, r"$\varphi(0) = f(x)$."),
        Step(
            r"$\varphi'(0)$",
            slope,
            r"$\varphi'(0) = \nabla f(x)^\top d$, with $\nabla f(x) = <<g>>$.",
            {r"That is the slope along $-\nabla f(x)$, not along $d$.": -g.dot(g)},
        ),
        Step(r"$\varphi(1)$", value + slope + square, r"Along the ray, $\varphi(t) = <<phi>>$."),
        Step(
            "The step $t$",
            step,
            r"Compare $\varphi(t)$ with $\varphi(0) + \sigma t \varphi'(0)$. <<tests>>",
            {
                "This step lowers $f$, but not by enough.": falling if falling != step else None,
                "This step passes, but so does a longer one.": beta * step,
                r"That is the exact step. Armijo's rule tries only powers of $\beta$.": -slope
                / (2 * square),
            },
        ),
        Step("$x^+$", x + step * d, "$x^+ = x + td$.", {"Multiply $d$ by the step.": x + d}),
        values=locals(),
    )


def wolfe_steps(draw: Draw) -> Question:
    """The Wolfe–Powell steps."""
    a, b = draw.integer(1, 6), draw.integer(1, 16)
    sigma, rho = draw.choice("1/10", "1/5", "1/4", "1/3"), draw.choice("1/2", "2/3", "3/4")
    phi, best = a * t**2 - b * t + draw.integer(1, 9), b / (2 * a)
    low, high, strong = (1 - rho) * best, 2 * (1 - sigma) * best, (1 + rho) * best
    draw.pleasant(low, high, strong, numerator=40)
    draw.require(1 not in (low, high))
    kinds = ("too short", "acceptable", "too long")
    slope, derivative = -b, phi.diff(t)
    return Question(
        r"Along a ray, $\varphi(t) = <<phi>>$. Find the interval of Wolfe–Powell steps for "
        r"$\sigma = <<sigma>>$ and $\rho = <<rho>>$.",
        Step(r"$\varphi'(0)$", slope, r"$\varphi'(t) = <<derivative>>$."),
        Step(
            "The shortest step",
            low,
            r"The curvature condition is $<<derivative>> \ge <<rho>> \cdot <<(slope)>>$.",
            {
                r"The curvature condition uses $\rho$, not $\sigma$.": (1 - sigma) * best,
                r"Mind the sign: $\rho\varphi'(0)$ is negative.": strong,
            },
        ),
        Step(
            "The longest step",
            high,
            "Divided by $t$, the Armijo condition is "
            r"$<<a>> \cdot t - <<b>> \le <<sigma>> \cdot <<(slope)>>$.",
            {
                r"There $\varphi$ is back at $\varphi(0)$; Armijo demands a decrease.": 2 * best,
                r"Mind the sign: $\sigma t\varphi'(0)$ is negative.": 2 * (1 + sigma) * best,
            },
        ),
        Step(
            "The longest strong Wolfe step",
            min(high, strong),
            r"$\varphi'(t) \le \rho|\varphi'(0)|$ holds up to $t = <<strong>>$, and the Armijo "
            "condition up to $t = <<high>>$. Both must hold.",
            {"That step meets only one of the two conditions.": max(high, strong)},
        ),
        Step(
            "By Wolfe–Powell, $t = 1$ is",
            kinds[0 if 1 < low else 2 if 1 > high else 1],
            r"Compare $1$ with the interval $\left[<<low>>, <<high>>\right]$.",
            options=kinds,
        ),
        values=locals(),
    )


def exact_gradient_step(draw: Draw) -> Question:
    """A gradient step of exact length."""
    Q, g = draw.spd(5), draw.vector(2, 4)
    Qg = Q * g
    top, bottom = g.dot(g), g.dot(Qg)
    step = top / bottom
    draw.pleasant(step, denominator=6)
    x = draw.vector(2, 2)
    c, new, g1 = g - Q * x, x - step * g, g - step * Qg
    draw.require(any(g1))
    return Question(
        r"Let $f(x) = \frac12 x^\top Qx + c^\top x$ with $Q = <<Q>>$ and $c = <<c>>$. Take one "
        "step of the gradient method from $x^0 = <<x>>$, with an exact line search.",
        Step(
            "$g^0$",
            g,
            "$g^0 = Qx^0 + c$.",
            {"Did you leave out $c$?": g - c, "The gradient is $Qx + c$, not $Qx - c$.": g - 2 * c},
        ),
        Step(
            "$t_0$",
            step,
            r"$Qg^0 = <<Qg>>$, so $t_0 = \|g^0\|^2 / (g^0)^\top Qg^0 = <<top>>/<<bottom>>$.",
            {"The quotient is upside down.": 1 / step},
        ),
        Step(
            "$x^1$",
            new,
            "$x^1 = x^0 - t_0 g^0$.",
            {"That is uphill: the direction is $-g^0$.": x + step * g},
        ),
        Step("$g^1$", g1, "$g^1 = g^0 - t_0 Qg^0$. As a check, it is orthogonal to $g^0$."),
        values=locals(),
    )


def gradient_rate(draw: Draw) -> Question:
    """The rate of the gradient method."""
    scale = draw.integer(1, 7) if draw.wide else 1
    Q, low, high = (scale * value for value in whole_spectrum(draw, 1, 12))
    draw.pleasant((high - low) / (high + low), denominator=20)
    kappa, ratio, trace, determinant = high / low, (high - low) / (high + low), Q.trace(), det(Q)
    return Question(
        r"The gradient method runs on $f(x) = \frac12 x^\top Qx$ with $Q = <<Q>>$. Find the least "
        r"$c$ such that exact steps give $f(x^{k+1}) \le c\,f(x^k)$ from every start. Then find "
        "the "
        "constant step with the best worst-case rate, and the bound below which constant steps "
        "converge from every start.",
        Step(
            r"The eigenvalues $(\ell, L)$",
            [low, high],
            "Their sum is the trace, $<<trace>>$, and their product the determinant, "
            "$<<determinant>>$.",
            {
                "Give the smaller one first.": [high, low],
                "The diagonal holds the eigenvalues only if $Q$ is triangular.": sorted(
                    Q.diagonal()
                ),
            },
        ),
        Step(r"$\kappa$", kappa, r"$\kappa = L/\ell$.", {r"That is $\ell/L$.": 1 / kappa}),
        Step(
            "$c$",
            ratio**2,
            r"$c = \left(\frac{\kappa - 1}{\kappa + 1}\right)^2$, by Kantorovich's inequality.",
            {"That is the factor for the energy norm, of which $2f$ is the square.": ratio},
        ),
        Step(
            "The best constant step",
            2 / trace,
            r"It makes $|1 - t\ell|$ and $|1 - tL|$ equal, so $t = 2/(\ell + L)$.",
            {"The step $1/L$ is safe, but a longer one is faster.": 1 / high},
        ),
        Step(
            "The bound on constant steps",
            2 / high,
            "$|1 - tL| < 1$ needs $t < 2/L$.",
            {
                "Steps up to twice as long still converge.": 1 / high,
                "It is the greatest eigenvalue that limits the step.": 2 / low,
            },
        ),
        values=locals(),
    )


def cg_steps(draw: Draw) -> Question:
    """Two steps of conjugate gradients."""
    A, g0 = draw.spd(5), draw.vector(2, 4)
    Ad0 = -A * g0
    square0, curvature0 = g0.dot(g0), -g0.dot(Ad0)
    t0 = square0 / curvature0
    draw.pleasant(t0, denominator=5)
    g1 = g0 + t0 * Ad0
    draw.require(any(g1))
    square1 = g1.dot(g1)
    beta = square1 / square0
    d1 = -g1 - beta * g0
    Ad1 = A * d1
    curvature1, x0 = d1.dot(Ad1), draw.vector(2, 2)
    t1, b, x1 = square1 / curvature1, A * x0 - g0, x0 - t0 * g0
    x2 = x1 + t1 * d1
    draw.pleasant(beta, d1, t1, x2, denominator=9, numerator=30)
    return Question(
        "Solve $Ax = b$ by conjugate gradients with no preconditioner, where $A = <<A>>$, "
        "$b = <<b>>$ and $x^0 = <<x0>>$.",
        Step(
            "$g^0$",
            g0,
            "$g^0 = Ax^0 - b$, and $d^0 = -g^0$.",
            {"That is $b - Ax^0$, which is $d^0$.": -g0},
        ),
        Step(
            "$t_0$",
            t0,
            r"$Ad^0 = <<Ad0>>$, so $t_0 = \|g^0\|^2/(d^0)^\top Ad^0 = <<square0>>/<<curvature0>>$.",
            {"The quotient is upside down.": 1 / t0},
        ),
        Step("$x^1$", x1, "$x^1 = x^0 + t_0 d^0$.", {"Move along $d^0 = -g^0$.": x0 + t0 * g0}),
        Step(
            "$g^1$",
            g1,
            "$g^1 = g^0 + t_0 Ad^0$.",
            {"Add $t_0 Ad^0$, not $t_0 Ag^0$.": g0 - t0 * Ad0},
        ),
        Step(
            r"$\beta_0$",
            beta,
            r"$\beta_0 = \|g^1\|^2/\|g^0\|^2 = <<square1>> \div <<square0>>$.",
            {"The new gradient goes on top.": 1 / beta},
        ),
        Step(
            "$d^1$",
            d1,
            r"$d^1 = -g^1 + \beta_0 d^0$.",
            {
                r"That is steepest descent. Add $\beta_0 d^0$.": -g1,
                r"Add $\beta_0 d^0$, not $\beta_0 g^0$.": -g1 + beta * g0,
            },
        ),
        Step(
            "$t_1$",
            t1,
            "$Ad^1 = <<Ad1>>$, so "
            r"$t_1 = \|g^1\|^2/(d^1)^\top Ad^1 = <<square1>> \div <<curvature1>>$.",
            {r"The numerator is $\|g^1\|^2$, not $\|d^1\|^2$.": d1.dot(d1) / curvature1},
        ),
        Step(
            "$x^2$",
            x2,
            "$x^2 = x^1 + t_1 d^1$. As a check, $Ax^2 = b$.",
            {"Move along $d^1$, not $-g^1$.": x1 - t1 * g1},
        ),
        values=locals(),
    )


def nonlinear_cg_weights(draw: Draw) -> Question:
    """The weights of nonlinear conjugate gradients."""
    g0, g1, d0 = draw.vector(2, 2), draw.vector(2, 3), draw.vector(2, 3)
    y = g1 - g0
    old, new, mixed, curvature = g0.dot(g0), g1.dot(g1), g1.dot(y), d0.dot(y)
    draw.require(g0.dot(d0) < 0, curvature > 0, mixed != 0)
    fr, pr = new / old, mixed / old
    d1 = -g1 + fr * d0
    slope = g1.dot(d1)
    draw.require(slope != 0)
    return Question(
        "An inexact line search along $d^k = <<d0>>$ has changed the gradient from $g^k = <<g0>>$ "
        "to $g^{k+1} = <<g1>>$. Find the three weights, and the direction that Fletcher–Reeves "
        "proposes.",
        Step(
            r"$\beta_k^{\mathrm{FR}}$",
            fr,
            r"$\|g^{k+1}\|^2/\|g^k\|^2 = <<new>>/<<old>>$.",
            {"The new gradient goes on top.": 1 / fr, "That is the Polak–Ribière weight.": pr},
        ),
        Step(
            r"$\beta_k^{\mathrm{PR}}$",
            pr,
            r"$y^k = <<y>>$, so $(g^{k+1})^\top y^k/\|g^k\|^2 = <<mixed>>/<<old>>$.",
            {"$y^k$ is the new gradient minus the old.": -pr},
        ),
        Step(
            r"$\beta_k^{\mathrm{HS}}$",
            mixed / curvature,
            r"$(g^{k+1})^\top y^k/(d^k)^\top y^k = <<mixed>>/<<curvature>>$.",
            {r"The denominator is $(d^k)^\top y^k$ here.": pr},
        ),
        Step(
            "$d^{k+1}$",
            d1,
            r"$d^{k+1} = -g^{k+1} + \beta_k^{\mathrm{FR}} d^k$.",
            {
                "The weight multiplies $d^k$, not $-g^k$.": -g1 - fr * g0,
                "The old direction is added.": -g1 - fr * d0,
            },
        ),
        Step(
            "Is it a descent direction?",
            "yes" if slope < 0 else "no",
            r"The slope is $(g^{k+1})^\top d^{k+1} = <<slope>>$.",
            options=YES_OR_NO,
        ),
        values=locals(),
    )


DRILLS = (
    armijo_step,
    wolfe_steps,
    exact_gradient_step,
    gradient_rate,
    cg_steps,
    nonlinear_cg_weights,
)
