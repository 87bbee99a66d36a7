"""Small exact numbers from a seed.

They come from SHA-256, because NumPy and `random` may change their streams between releases, and
a student's homework must be the same on the lecturer's machine.
"""

import hashlib
import itertools
from typing import Any

from sympy import Integer, Matrix, Rational


class Redraw(Exception):
    """The numbers drawn do not make a good question."""


class Draw:
    """The source of a drill's numbers, which are SymPy's, so that division is exact.

    It is `wide` in an assignment, where a whole class needs different questions.
    """

    def __init__(self, seed: str, wide: bool = False) -> None:
        self._seed, self._count, self.wide = seed, itertools.count(), wide
        self.outcomes: list[int] = []  # of the draws for the current question

    def _below(self, n: int) -> int:
        if n < 1:
            raise ValueError("There is nothing to draw from: the range or the list is empty.")
        digest = hashlib.sha256(f"{self._seed}\n{next(self._count)}".encode()).digest()
        self.outcomes.append(int.from_bytes(digest) % n)
        return self.outcomes[-1]

    def integer(self, low: int, high: int) -> Integer:
        """Draw a whole number from `low` to `high`, both included."""
        return Integer(low + self._below(int(high - low) + 1))

    def nonzero(self, bound: int) -> Integer:
        """Draw one of ±1, ..., ±`bound`."""
        return self.integer(1, bound) * self.choice(-1, 1)

    def choice(self, *options: Any) -> Any:
        """Draw one of the arguments. Whole numbers, and text such as "1/2", become exact."""
        option = options[self._below(len(options))]
        if isinstance(option, str) and option.removeprefix("-").replace("/", "", 1).isdecimal():
            return Rational(option)
        return Integer(option) if type(option) is int else option

    def vector(self, n: int, bound: int) -> Matrix:
        """Draw a nonzero column of `n` whole numbers from −`bound` to `bound`."""
        entries = [self.integer(-bound, bound) for _ in range(n)]
        self.require(any(entries))
        return Matrix(entries)

    def spd(self, bound: int) -> Matrix:
        """Draw a positive definite 2 × 2 matrix of whole numbers, of size at most `bound`."""
        a, c = self.integer(1, bound), self.integer(1, bound)
        b = self.integer(-min(a, c), min(a, c))
        self.require(b * b < a * c)
        return Matrix([[a, b], [b, c]])

    def require(self, *conditions: Any) -> None:
        """Start again with new numbers unless every condition holds."""
        if not all(conditions):
            raise Redraw

    def pleasant(self, *values: Any, denominator: int = 12, numerator: int = 99) -> None:
        """Start again unless these numbers and matrices hold only fractions this small."""
        for value in values:
            for entry in value if getattr(value, "is_Matrix", False) else [value]:
                self.require(entry.is_Rational)
                self.require(entry.q <= denominator, abs(entry.p) <= numerator)
