"""The sheet of a class's marks, with what the marker should look at."""

import csv
import io
import itertools
import json
import re
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import Grade, Gradebook
from nbgrader.coursedir import CourseDirectory

from course_lib.teaching.drills.variants import seed_text
from course_tools.classroom.clean_copy import grade_id, questions_of
from course_tools.files import write_atomically


@dataclass
class Record:
    """What the gradebook does not keep.

    `doubts` come from making the clean copy and `errors` from running it. Both are by question,
    and become flags only if it loses points.
    """

    student: str
    name: str
    number: str
    handed_in: list[str]  # a digest of each submission's files, the current one last
    marked: str = ""  # a digest of the assignment and the clean copy, as nbgrader marked them
    typed_id: str = ""
    has_notebook: bool = True
    unplaced: bool = False  # some work is not in the clean copy's answers
    attempted: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    doubts: dict[str, list[str]] = field(default_factory=dict)
    errors: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Record":
        return cls(**json.loads(path.read_bytes()))

    def write(self, path: Path) -> None:
        write_atomically(path, json.dumps(asdict(self), indent=1).encode())


def report(course: CourseDirectory, released: NotebookNode, records: list[Record]) -> Path:
    """Write `marks/NAME.csv`, flag students in the gradebook, and print the flags."""
    name = course.assignment_id
    cells = zip(released.cells, questions_of(released.cells), strict=True)
    question_of = {grade_id(cell): f"Q{number}" for cell, number in cells}
    _compare_ids(records)
    _compare_names(records)
    rows = []
    with Gradebook(course.db_url, course.course_id) as gradebook:
        notebook = gradebook.find_notebook(name, name)
        asked = {question_of[cell.name] for cell in notebook.grade_cells + notebook.task_cells}
        questions = sorted(asked, key=lambda question: int(question[1:]))
        for record in records:
            row: dict[str, object] = {
                "student": record.student,
                "name": record.name,
                "platform ID": record.number,
                "typed ID": record.typed_id,
            }
            row |= dict.fromkeys([*questions, "total"], "")
            row |= {"out of": notebook.max_score, "to mark": " ".join(questions)}
            work = record.marked and gradebook.find_submission_notebook(name, name, record.student)
            if work:
                for question in questions:
                    grades = [g for g in work.grades if question_of[g.name] == question]
                    for grade in (unmarked := _unmarked(record, question, grades)):
                        grade.needs_manual_grade = True
                    row[question] = "" if unmarked else sum(grade.score for grade in grades)
                    record.flags += [f"{question}: {f}" for f in _flags(record, question, grades)]
                if penalty := work.late_submission_penalty or 0:
                    record.flags.append(f"nbgrader took off {penalty:g} for lateness")
                row["to mark"] = " ".join(q for q in questions if row[q] == "")
                row["total"] = "" if row["to mark"] else max(0.0, work.score - penalty)
                work.flagged = work.flagged or bool(record.flags)
            if not work or (row["to mark"] and not record.has_notebook):
                record.flags.insert(0, "NOT MARKED")
            rows.append(row | {"look at": "; ".join(record.flags)})
        gradebook.db.commit()

    path = Path(course.root, "marks", f"{name}.csv")
    _write_sheet(path, rows)
    flagged = [row for row in rows if row["look at"]]
    for row in flagged:
        line = f"  {row['student']}: {row['look at']}"
        print("".join(letter if letter.isprintable() else " " for letter in line))
    by_hand = sum(bool(row["to mark"]) for row in rows)
    marked = sum("NOT MARKED" not in record.flags for record in records)
    print(f"{marked} of {len(rows)} marked, {len(flagged)} flagged. Wrote {path}.")
    if by_hand:
        print(f"Left for you in Formgrader: {by_hand}. Afterwards, run `course grade {name}`.")
    return path


def _write_sheet(path: Path, rows: list[dict[str, object]]) -> None:
    """A hidden copy shows whether the lecturer has typed into the last sheet."""
    as_written = path.with_name(f".{path.name}")
    if path.exists() and not (as_written.exists() and as_written.read_bytes() == path.read_bytes()):
        names = (path.with_stem(f"{path.stem}-edited-{n}") for n in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        print(f"You had edited {path.name}. That copy is now {kept.name}.")
    table = io.StringIO()
    csv.writer(table).writerows([rows[0], *(map(_as_text, row.values()) for row in rows)])
    for target in (path, as_written):
        write_atomically(target, table.getvalue().encode("utf-8-sig"))  # Excel needs the mark


def _unmarked(record: Record, question: str, grades: list[Grade]) -> list[Grade]:
    """nbgrader gives a blank question 0, but its answer may be in work that was not placed."""
    is_lost = question not in record.attempted and (record.unplaced or question in record.doubts)
    return [g for g in grades if g.manual_score is None and (g.auto_score is None or is_lost)]


def _flags(record: Record, question: str, grades: list[Grade]) -> list[str]:
    replaces = len(record.handed_in) > 1
    if replaces and any(g.manual_score is not None and g.needs_manual_grade for g in grades):
        return ["your mark may be for the earlier submission"]
    unseen = [g for g in grades if g.manual_score is None and g.auto_score is not None]
    if not any(grade.auto_score < grade.max_score for grade in unseen):
        return []
    errors = record.errors.get(question, [])[:1] if question in record.attempted else []
    return [*errors, *dict.fromkeys(record.doubts.get(question, []))]


def _compare_ids(records: list[Record]) -> None:
    """A drill is marked for the ID that was typed, so a borrowed ID would bring its answers."""
    users = defaultdict(list)
    for record in records:
        if record.typed_id.strip():
            users[seed_text(record.typed_id)].append(record)
    typed = [(text, record) for text, group in users.items() for record in group]
    own = [record for text, record in typed if text in seed_text(record.name)]
    named_by_id = bool(own) or len(records) == 1
    for text, record in typed:
        if others := [other.student for other in users[text] if other is not record]:
            record.flags.append(f"typed the same ID as {', '.join(others[:3])}")
        elif named_by_id and not record.number and record not in own:
            record.flags.append(f"typed the ID {record.typed_id}, which is not the file's name")


def _compare_names(records: list[Record]) -> None:
    """Work that came by email is named after its author, but lacks the platform's number."""
    for record, other in itertools.product([r for r in records if not r.number], records):
        if (
            other.number
            and other.student.casefold() == f"{record.student}_{other.number}".casefold()
        ):
            record.flags.append(f"this may be {other.student}, who has a row too")


def _as_text(value: object) -> str:
    """A spreadsheet would run text that starts like a formula, and rewrite 007, 1e5 or 3-4."""
    if not isinstance(value, str):
        return f"{round(float(str(value)), 2):g}"
    at_risk = re.fullmatch(r"(?s)[=+@-].*|(?![1-9]\d{0,10}$)\d[\d .,:/%eE+-]+", value.strip())
    return "'" * bool(at_risk) + value
