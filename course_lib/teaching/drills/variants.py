"""Pose a drill for a seed, and mark answers to it, with no widget."""

import difflib
import hashlib
import inspect
import itertools
import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from course_lib.teaching.drills.catalogue import CATALOGUE
from course_lib.teaching.drills.definition import Definition, Question, Step, exact, latex, rows
from course_lib.teaching.drills.draws import Draw, Redraw
from course_lib.teaching.drills.marking import Key, Marks, mark

MOST_DRAWS = 5000
STOCK = 16  # the variants on a page of the site


@dataclass(frozen=True)
class Variant:
    """A drill with its numbers. Texts are plain but for ``$maths$``, and answers are SymPy's."""

    title: str
    text: str
    steps: tuple[Step, ...]
    keys: tuple[Key, ...]
    values: dict[str, Any] = field(compare=False)
    # What tells each step from all others, however a later edition words it.
    identities: tuple[str, ...] = field(compare=False)

    @property
    def answers(self) -> list[str]:
        """The right answers, as a student might type them."""
        return [typed(step.answer) for step in self.steps]

    def statement(self) -> str:
        """Return the question and its numbered steps as Markdown, with no answer."""
        pairs = enumerate(zip(self.steps, self.keys, strict=True), 1)
        steps = "\n".join(f"{i}. {step.label} ({key['wanted']})" for i, (step, key) in pairs)
        return f"**{self.title}.** {self.text}\n\n{steps}"

    def solution(self) -> str:
        """Return the worked solution as Markdown."""
        steps = enumerate(self.steps, 1)
        return "\n".join(f"{i}. {step.label}\n\n   {worked(step)}" for i, step in steps)

    def mark(self, answers: Sequence[Any]) -> Marks:
        """Mark one answer for each step: typed text, a number or an array, or None for a blank."""
        if isinstance(answers, str) or len(answers) != len(self.steps):
            raise ValueError(f"Give a list of {len(self.steps)} answers, one for each step.")
        return mark(self.keys, [typed(answer) for answer in answers])

    def __repr__(self) -> str:
        return self.statement()

    def _repr_markdown_(self) -> str:
        return self.statement()


def pose(name: str | Definition, seed: int | str = 0, wide: bool = False) -> Variant:
    """Return the variant of a drill that `drill` shows first for this seed.

    With `wide`, it comes from the larger range of numbers that an assignment uses.

    Examples
    --------
    >>> variant = pose("newton-steps", seed=12345678)
    >>> variant.mark(variant.answers).summary
    'Every step is right.'
    """
    return next(variants(name, seed, wide))


def variants(name: str | Definition, seed: int | str = 0, wide: bool = False) -> Iterator[Variant]:
    """Yield a seed's variants without end. None comes twice until new ones are hard to find."""
    define = definition_of(name)
    identity = getattr(define, "__name__", "drill")
    title = (inspect.getdoc(define) or identity.replace("_", " ")).splitlines()[0].rstrip(".")
    draw = Draw(f"{identity}\n{seed_text(seed)}", wide)
    seen: set[str] = set()
    repeats = 0
    while True:
        variant = _next_variant(define, draw, title)
        repeats = repeats + 1 if variant.text in seen else 0
        if repeats > 30:
            seen.clear()
        if variant.text not in seen:
            seen.add(variant.text)
            yield variant


def balanced(supply: Iterator[Variant]) -> Iterator[Variant]:
    """Yield the first variant, and then choose others so that no word is the safe guess."""
    first = next(supply)
    yield first
    if not any(step.options for step in first.steps):
        yield from supply
    while True:
        by_words: dict[tuple[str, ...], dict[str, Variant]] = defaultdict(dict)
        for count, variant in enumerate(itertools.islice(supply, 10 * STOCK)):
            words = tuple(step.answer for step in variant.steps if step.options)
            if variant.text != first.text:
                by_words[words][variant.text] = variant
            if count > 3 * STOCK and all(
                len(k) * len(by_words) >= STOCK for k in by_words.values()
            ):
                break
        kinds = [list(kind.values()) for kind in by_words.values()] or [[first]]
        in_turn = filter(None, itertools.chain(*itertools.zip_longest(*kinds)))
        yield from sorted(itertools.islice(in_turn, STOCK - 1), key=lambda v: v.identities)


def digest(*facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


def worked(step: Step) -> str:
    """Return a step's working, followed by its answer."""
    answer = step.answer if step.options else f"${latex(step.answer)}$"
    return f"{step.working} Answer:\u00a0{answer}.".strip()


def definition_of(name: str | Definition) -> Definition:
    if callable(name):
        return name
    if not isinstance(name, str):
        raise TypeError("Give the name of a drill, or a function that returns a Question.")
    if name not in CATALOGUE:
        guess = "".join(
            f" Did you mean {n!r}?" for n in difflib.get_close_matches(name, CATALOGUE, 1)
        )
        raise ValueError(f"There is no drill {name!r}.{guess} There are: {', '.join(CATALOGUE)}.")
    return CATALOGUE[name]


def seed_text(seed: Any) -> str:
    """Give a student one seed, whether it was typed or came from a spreadsheet."""
    if isinstance(seed, float) and seed.is_integer():
        seed = int(seed)
    if not isinstance(seed, int | np.integer | sympy.Integer | str):
        raise TypeError(f"The seed must be a whole number or text, not {seed!r}.")
    return unicodedata.normalize("NFKC", str(seed)).strip().casefold()


def _next_variant(define: Definition, draw: Draw, title: str) -> Variant:
    for _ in range(MOST_DRAWS):
        draw.outcomes.clear()
        try:
            question = define(draw)
            if not isinstance(question, Question):
                raise TypeError(f"The drill {title!r} must return a Question, not {question!r}.")
            checked = [_checked(step) for step in question.steps]
        except Redraw as redraw:
            cause = str(redraw) or "its requirements were not met"
            continue
        fill = question.fill
        steps = tuple(
            Step(
                fill(s.label),
                s.answer,
                fill(s.working),
                {fill(reply): slip for reply, slip in s.slips.items()},
                s.options,
            )
            for s in checked
        )
        keys = tuple(map(step_key, steps))
        identities = tuple(digest(draw.outcomes, i, key["answer"]) for i, key in enumerate(keys))
        return Variant(title, fill(question.text), steps, keys, question.values, identities)
    raise ValueError(f"The drill {title!r} found no numbers in {MOST_DRAWS} draws: {cause}.")


def _checked(step: Step) -> Step:
    """Make the step's answers exact, and see that no slip could be marked right."""
    slips = {reply: slip for reply, slip in step.slips.items() if slip is not None}
    if step.options:
        answer = step.answer
        if any(word not in list(step.options) for word in (answer, *slips.values())):
            raise ValueError(f"The answer and slips of {step.label!r} must be among its options.")
    else:
        answer = exact(step.answer)
        slips = {reply: exact(slip) for reply, slip in slips.items()}
        if any(value.has(sympy.Float) for value in (answer, *slips.values())):
            raise TypeError(f"{step.label!r} has a float. Write Rational(1, 2), not 0.5 or 1 / 2.")
        if any(np.shape(slip) != np.shape(answer) for slip in slips.values()):
            raise ValueError(f"A slip of {step.label!r} has another shape than its answer.")
        if not _real(answer):
            raise Redraw(f"the answer to {step.label!r} was {answer}, which is no real number")
        slips = {reply: slip for reply, slip in slips.items() if _real(slip)}
    for reply, slip in slips.items():
        if slip == answer or (not step.options and _alike(slip, answer)):
            raise Redraw(f"the slip {reply!r} gave the right answer")
    return Step(step.label, answer, step.working, slips, tuple(step.options))


def _entries(value: Any) -> list[Any]:
    return list(itertools.chain(*rows(value)))


def _real(value: Any) -> bool:
    return all(entry.is_number and entry.is_real for entry in _entries(value))


def _alike(slip: Any, answer: Any) -> bool:
    """Tell whether the two could agree when rounded to three digits."""
    pairs = zip(_entries(slip), _entries(answer), strict=True)
    return all(50 * abs(a - b) <= abs(b) for a, b in pairs)


def step_key(step: Step) -> Key:
    def texts(value: Any) -> list[str]:
        if step.options:
            return [value]
        # Thirty digits of an irrational answer are enough to judge any decimal.
        return [str(e if e.is_Rational else Fraction(str(e.evalf(30)))) for e in _entries(value)]

    height, width = np.shape(step.answer) or (1, 1)
    if step.options:
        wanted = f"one of: {', '.join(step.options)}"
    elif width > 1:
        wanted = f"a {height} × {width} matrix, with ; between its rows"
    else:
        wanted = (
            f"a vector of {height} numbers" if height > 1 else "one number, such as 3/4 or 0.75"
        )
    slips = [(reply, texts(slip)) for reply, slip in step.slips.items()]
    options = list(step.options)
    return Key(
        answer=texts(step.answer), columns=width, wanted=wanted, options=options, slips=slips
    )


def typed(value: Any) -> str:
    if value is None or value is Ellipsis:
        return ""
    if isinstance(value, np.ndarray | sympy.MatrixBase):
        return typed(value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(typed, value))}]"
    if isinstance(value, sympy.Expr) and not value.is_Rational:
        return str(value.evalf(15))
    return str(value)
