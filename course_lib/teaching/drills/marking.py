"""Compare typed answers with exact ones. `marking.js` does the same on the site."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypedDict

from course_lib.teaching.drills.reading import REPAIRS, Entry, Unreadable, plain, read

REPLIES = {
    "word": "Choose one of: {}.",
    "close": "Close. Give a fraction, or round correctly to three or more significant digits.",
    "carried": "Close. The rounding in step {} has probably carried over: use its exact value.",
    "or": " Or: ",
    "sign": "Check the sign.",
    "transposed": "Rows and columns are exchanged.",
    "entry": "Check entry {}.",
    "wrong": "Not right.",
    "done": "Every step is right.",
    "empty": "Type an answer, then check it.",
    "unfinished": "Right so far. Step {} is still to do.",
    "unread": "Step {} could not be read.",
    "first": "Step {} is the first that went wrong.",
}


class Key(TypedDict):
    """What a step is marked against, in a form that JSON can carry."""

    answer: list[str]  # the entries as fractions, row by row, or one word
    columns: int
    wanted: str
    options: list[str]
    slips: list[tuple[str, list[str]]]


class Verdict(NamedTuple):
    """The `status` of one step, which is right, wrong, unread or blank, and the reply to it."""

    status: str
    reply: str = ""


@dataclass(frozen=True)
class Marks:
    """The verdict on each step of a drill."""

    verdicts: tuple[Verdict, ...]

    @property
    def score(self) -> Fraction:
        """The share of the steps that are right."""
        return Fraction(sum(v.status == "right" for v in self.verdicts), len(self.verdicts))

    @property
    def summary(self) -> str:
        """One sentence, which names the first step that needs attention."""
        statuses = [verdict.status for verdict in self.verdicts]
        for number, status in enumerate(statuses, 1):
            if status in ("wrong", "unread"):
                return REPLIES["first" if status == "wrong" else status].format(number)
        if "right" not in statuses:
            return REPLIES["empty"]
        if "blank" in statuses:
            return REPLIES["unfinished"].format(statuses.index("blank") + 1)
        return REPLIES["done"]

    def __str__(self) -> str:
        lines = [f"Step {i}: {v.status}. {v.reply}".strip() for i, v in enumerate(self.verdicts, 1)]
        return "\n".join([*lines, self.summary])


def mark(keys: Sequence[Key], texts: Sequence[str]) -> Marks:
    """Mark each step, bearing in mind the first one that was right only as a rounded decimal."""
    verdicts, rounded = [], 0
    for number, (key, text) in enumerate(zip(keys, texts, strict=True), 1):
        verdicts.append(judge(key, text, rounded))
        if verdicts[-1].status == "right" and not key["options"] and not rounded:
            typed = [entry for row in table_of(key, text) for entry in row]
            rounded = 0 if _all(_precise, typed, key["answer"]) else number
    return Marks(tuple(verdicts))


def judge(key: Key, text: str, rounded: int = 0) -> Verdict:
    """Mark one step. `rounded` is the number of an earlier step whose answer was rounded."""
    if not text.strip(" \t\r\n"):
        return Verdict("blank")
    if key["options"]:
        return _judge_word(key, text)
    try:
        table = table_of(key, text)
    except Unreadable as error:
        return Verdict("unread", str(error))
    typed = [entry for row in table for entry in row]
    answer, columns = key["answer"], key["columns"]
    if _all(_agrees, typed, answer):
        return Verdict("right")
    if replies := [reply for reply, slip in key["slips"] if _all(_agrees, typed, slip)]:
        return Verdict("wrong", REPLIES["or"].join(replies))
    # Three digits are good to 0.5%, and a few steps with cancellation can make that 10%.
    reach = (max(abs(Fraction(entry)) for entry in answer) or 1) / Fraction(10)
    if rounded and _all(lambda e, x: abs(e.value - x) <= (reach if e.unit else 0), typed, answer):
        return Verdict("wrong", REPLIES["carried"].format(rounded))
    if _all(_close, typed, answer):
        return Verdict("wrong", REPLIES["close"])
    if _all(_agrees, [entry._replace(value=-entry.value) for entry in typed], answer):
        return Verdict("wrong", REPLIES["sign"])
    by_columns = [entry for column in zip(*table, strict=True) for entry in column]
    if len(table) == columns and _all(_agrees, by_columns, answer):
        return Verdict("wrong", REPLIES["transposed"])
    misses = [i for i, entry in enumerate(typed) if not _agrees(entry, Fraction(answer[i]))]
    if len(misses) == len(typed):
        return Verdict("wrong", REPLIES["wrong"])
    row, column = divmod(misses[0], columns)
    place = f"({row + 1}, {column + 1})" if columns > 1 else row + 1
    return Verdict("wrong", REPLIES["entry"].format(place))


def table_of(key: Key, text: str) -> list[list[Entry]]:
    """Read an answer of the step's shape, or refuse it for the true cause."""

    def shaped(text: str) -> list[list[Entry]]:
        table, columns = read(text), key["columns"]
        fits = len(table[0]) == columns or (columns == 1 and len(table) == 1)
        if len(table) * len(table[0]) != len(key["answer"]) or not fits:
            raise Unreadable("shape", key["wanted"])
        return table

    text = plain(text)
    try:
        return shaped(text)
    except Unreadable as error:
        for pattern, replacement, cause in REPAIRS:
            with suppress(Unreadable):
                shaped(re.sub(pattern, replacement, text))
                error.args = (cause,)
                break
        raise


def _judge_word(key: Key, text: str) -> Verdict:
    typed, spelt = _spelling(text), {option: _spelling(option) for option in key["options"]}
    meant = [text] if text in spelt else [option for option in spelt if spelt[option] == typed]
    meant = meant or [option for option in spelt if spelt[option].startswith(typed + " ")]
    if len(meant) != 1:
        return Verdict("unread", REPLIES["word"].format(", ".join(key["options"])))
    if meant == key["answer"]:
        return Verdict("right")
    replies = [reply for reply, slip in key["slips"] if slip == meant]
    return Verdict("wrong", REPLIES["or"].join(replies) or REPLIES["wrong"])


def _spelling(word: str) -> str:
    return re.sub(r"imizer|imum", "imiser", " ".join(word.casefold().split()).rstrip("."))


def _all(test: Callable[[Entry, Fraction], bool], typed: list[Entry], key: Sequence[str]) -> bool:
    return all(map(test, typed, map(Fraction, key)))


def _agrees(entry: Entry, exact: Fraction) -> bool:
    error = abs(entry.value - exact)
    # The last digits of a pasted float are noise.
    rounded = 2 * error <= entry.unit or error * 10**12 <= abs(exact)
    return error == 0 or (entry.digits >= 3 and rounded)


def _precise(entry: Entry, exact: Fraction) -> bool:
    return entry.value == exact or entry.digits > 6


def _close(entry: Entry, exact: Fraction) -> bool:
    return _agrees(entry, exact) or abs(entry.value - exact) < entry.unit
