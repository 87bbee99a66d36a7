"""Lock a question's answers, so that only answers which are all nearly right can open them.

A hash of the answers would not do, since any correctly rounded decimal counts as right.
"""

import base64
import hashlib
import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from course_lib.teaching.drills.marking import Key, judge, mark, table_of

_ROUNDING = (0.994, 1.006)  # three digits are good to 0.5%
_END = b"    "  # shows that the lock has opened


def plain_answers(keys: Sequence[Key]) -> str:
    """A word is given by its place among the options."""
    return ";".join(" ".join(map(str, _entries(key))) for key in keys)


def seal(keys: Sequence[Key], statement: str, length: int) -> str:
    """All the seals of a stock have one `length`, which so tells nothing of the answers."""
    data = plain_answers(keys).encode().ljust(length) + _END
    sizes = [_size(entry) for key in keys for entry in _entries(key)]
    return base64.b64encode(_cipher(data, statement, sizes)).decode()


def all_right(sealed: str, statement: str, shapes: Sequence[Key], texts: Sequence[str]) -> bool:
    """Tell whether these answers, which must be readable, would earn full marks."""
    typed: list[Fraction] = []
    for shape, text in zip(shapes, texts, strict=True):
        if words := shape["options"]:
            verdicts = [judge({**shape, "answer": [word]}, text).status for word in words]
            typed.append(Fraction(verdicts.index("right")))
        else:
            typed += [entry.value for row in table_of(shape, text) for entry in row]
    near = [{_size(value * Fraction(factor)) for factor in _ROUNDING} for value in typed]
    for sizes in itertools.product(*near):
        if (data := _cipher(base64.b64decode(sealed), statement, sizes)).endswith(_END):
            keys: list[Key] = []
            for shape, step in zip(shapes, data.decode().split(";"), strict=True):
                answer = [shape["options"][int(step)]] if shape["options"] else step.split()
                keys.append({**shape, "answer": answer})
            return mark(keys, texts).score == 1
    return False


def _entries(key: Key) -> list[Fraction]:
    words = key["options"]
    return [Fraction(words.index(entry) if words else entry) for entry in key["answer"]]


def _size(value: Fraction) -> tuple[bool, int] | None:
    """The sign, and the logarithm to an eighth: coarse enough that rounding seldom changes it."""
    if not value:
        return None
    return value > 0, round(8 * (math.log(abs(value.numerator)) - math.log(value.denominator)))


def _cipher(data: bytes, statement: str, sizes: Iterable[tuple[bool, int] | None]) -> bytes:
    stream = hashlib.shake_256(f"{statement}{list(sizes)}".encode()).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, stream, strict=True))
