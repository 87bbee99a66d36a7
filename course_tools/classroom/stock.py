"""Draw the questions of a drill that an assignment releases, without their seeds."""

import base64
import json
import zlib
from collections.abc import Sequence

from course_lib.teaching.drills import pose
from course_lib.teaching.drills.definition import Definition
from course_lib.teaching.drills.homework import id_hash
from course_lib.teaching.drills.marking import Key
from course_lib.teaching.drills.seal import plain_answers, seal
from course_lib.teaching.drills.variants import Variant

MOST_DRAWS = 2000
_MOST_REPEATS = 60  # in a row: the drill has few questions left
_SPARE = 200  # for students who are not on the class list


class Stock:
    """Different questions, packed as `Homework` reads them. If `blind`, no answer is sealed in."""

    def __init__(
        self, drill: Definition, secret: str, students: Sequence[str] = (), blind: bool = False
    ) -> None:
        questions: dict[str, tuple[int, Variant]] = {}
        latest = 0
        for draw in range(MOST_DRAWS):
            variant = pose(drill, f"{secret}/{draw}", wide=True)
            if (text := variant.statement()) not in questions:
                questions[text], latest = (draw, variant), draw
            if draw - latest > _MOST_REPEATS or (
                students and len(questions) > len(students) + _SPARE
            ):
                break
        self.size = len(questions)
        length = max(len(plain_answers(variant.keys)) for _, variant in questions.values())
        rows = [
            [text, list(map(_shape, one.keys)), draw, "" if blind else seal(one.keys, text, length)]
            for text, (draw, one) in questions.items()
        ]
        data = zlib.compress(json.dumps(rows).encode(), 9)
        self.packed = base64.b64encode(data).decode()
        self.class_list = " ".join(sorted(id_hash(one, self.packed)[:8] for one in students))


def _shape(key: Key) -> Key:
    return {**key, "answer": key["options"][:1] or ["0"] * len(key["answer"]), "slips": []}
