"""A drill in an nbgrader assignment. Students get a stock of questions, and none of the seeds."""

import base64
import hashlib
import json
import os
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from course_lib.teaching.drills.definition import Definition
from course_lib.teaching.drills.marking import REPLIES, judge
from course_lib.teaching.drills.seal import all_right
from course_lib.teaching.drills.variants import pose, seed_text, typed
from course_lib.teaching.support.cell_output import publish, shell

NO_STUDENT = "Put your student ID in the first code cell, run it, and run this cell again."
NOT_ALL_RIGHT = "At least one step is not right. Each right step still earns its share."
UNMARKED = "Every step can be read. Whether it is right is decided after you hand in."


def id_hash(student: str | int, packed: str) -> str:
    return hashlib.sha256(f"{packed}{seed_text(student)}".encode()).hexdigest()


class Homework:
    """The question that falls to one student. Those in `class_list` get one each, in turn."""

    def __init__(self, student: str | int, packed: str, class_list: str = "") -> None:
        stock = json.loads(zlib.decompress(base64.b64decode(packed)))
        self.student, digest = seed_text(student), id_hash(student, packed)
        listed = class_list.split()
        index = (listed.index(digest[:8]) if digest[:8] in listed else int(digest, 16)) % len(stock)
        # A stock of release 0.1.0 has no seals, and every draw in turn from the narrow range.
        self.statement, self.shapes, *rest = stock[index]
        self.draw: int = rest[0] if rest else index
        self.seal: str = rest[1] if rest else ""
        self.wide = bool(rest)

    def show(self) -> None:
        text = self.statement if self.student else NO_STUDENT
        publish({"text/markdown": text, "text/plain": text})

    def read(self, answers: Sequence[Any]) -> None:
        """Name any step that cannot be read, and say whether all are right, but not which."""
        if not self.student:
            raise ValueError(NO_STUDENT)
        if isinstance(answers, str) or len(answers) != len(self.shapes):
            raise ValueError(f"Give a list of {len(self.shapes)} answers, one for each step.")
        texts, faults = [typed(answer) for answer in answers], []
        for number, (shape, text) in enumerate(zip(self.shapes, texts, strict=True), 1):
            status, reply = judge(shape, text)
            if words := {"blank": "is blank.", "unread": f"cannot be read. {reply}"}.get(status):
                faults.append(f"Step {number} {words}")
        if self.seal and not (faults or all_right(self.seal, self.statement, self.shapes, texts)):
            faults.append(NOT_ALL_RIGHT)
        if faults:
            # Output on stderr fails nbgrader's Validate, and in marking would cost the other steps.
            print(*faults, sep="\n", file=sys.stdout if _is_marking() else sys.stderr)
        else:
            print(REPLIES["done"] if self.seal else UNMARKED)

    def mark(
        self, answers: Sequence[Any], name: str | Definition, secret: str, points: float
    ) -> float:
        """Return the points earned, which nbgrader reads from the cell's result."""
        # `course grade` compares the IDs of the whole class; nbgrader alone has only the folder.
        if _is_marking() and "COURSE_GRADING" not in os.environ:
            owner = Path(shell().starting_dir).parent.name
            if seed_text(owner) != self.student:
                raise ValueError(f"{owner!r} handed in answers to the drill of {self.student!r}.")
        variant = pose(name, f"{secret}/{self.draw}", self.wide)
        marks = variant.mark(answers)
        print(marks)
        publish({"text/markdown": variant.solution(), "text/plain": variant.solution()})
        return float(marks.score) * points


def _is_marking() -> bool:
    return os.environ.get("NBGRADER_EXECUTION") == "autograde"
