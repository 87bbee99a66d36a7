"""`course grade`: make a clean copy of each submission, have nbgrader mark it, and report."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory

from course_lib.teaching.drills.marking import REPLIES
from course_tools.classroom.autograde import CLEAN, autograde, settings
from course_tools.classroom.clean_copy import questions_of
from course_tools.classroom.collect import collect
from course_tools.classroom.marks import Record, report
from course_tools.classroom.submissions import Submission, submissions_in
from course_tools.errors import CourseError
from course_tools.files import read_notebook, visible_files

# Signs that a test could not judge the work, as opposed to finding it wrong.
_UNJUDGED = re.compile(
    r"\b(?:Name|Import|ModuleNotFound|FileNotFound)Error: .*|not attempted|Step \d+: unread"
    rf"|{re.escape(REPLIES['empty'])}"
)


def grade(folder: Path, name: str, place: Path | None = None) -> Path:
    """Mark the new or changed submissions in `place`. Return the sheet of everyone's marks."""
    if not (folder / "nbgrader_config.py").is_file():
        raise CourseError(f"{folder} has no nbgrader_config.py. `course assign` writes it.")
    course = CourseDirectory(config=settings(folder), assignment_id=name)
    root = Path(course.root)
    released = _released(course, name)
    given = {path.name for path in visible_files(root / course.source_directory / name)}
    for submission in _submissions(course, place):
        collect(submission, released, given, root / CLEAN / submission.student / name)
    records = {path: Record.read(path) for path in sorted((root / CLEAN).glob(f"*/{name}.json"))}
    if not records:
        raise CourseError(f"Name the folder or zip of submissions: `course grade {name} FOLDER`.")
    _mark(folder, course, records)
    return report(course, released, list(records.values()))


def _mark(folder: Path, course: CourseDirectory, records: dict[Path, Record]) -> None:
    """Run nbgrader where the clean copy or the assignment has changed since it last did."""
    root, name = Path(course.root), course.assignment_id

    def result_of(student: str) -> Path:
        return root / course.autograded_directory / student / name / f"{name}.ipynb"

    release = [root / side / name for side in (course.source_directory, course.release_directory)]
    version, waiting = _digest(*release), {}
    for path, record in records.items():
        digest = version + _digest(path.with_suffix(""))
        if record.marked != digest or not result_of(record.student).exists():
            waiting[record.student] = path, digest
            record.marked = ""
            record.write(path)
    jobs = min(8, os.cpu_count() or 1, len(waiting) or 1)
    if waiting:
        print(f"Marking {len(waiting)} new or changed submission(s), {jobs} at a time", flush=True)
    for count, (student, failure) in enumerate(autograde(folder, name, list(waiting), jobs), 1):
        path, digest = waiting[student]
        record = records[path]
        if failure:
            record.flags.append(f"nbgrader failed: {failure}")  # not stored: the next run retries
        else:
            record.marked, record.errors = digest, {}
            for question, error in _unjudged(read_notebook(result_of(student))):
                record.errors.setdefault(f"Q{question}", []).append(error)
            record.write(path)
        print(f"[{count}/{len(waiting)}] {student}{' failed' * bool(failure)}", flush=True)


def _digest(*folders: Path) -> str:
    files = [file for folder in folders for file in visible_files(folder)]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


def _released(course: CourseDirectory, name: str) -> NotebookNode:
    names = _assignments(course)
    if name not in names:
        raise CourseError(f"There is no assignment {name!r}. There are: {', '.join(names)}.")
    path = Path(course.root, course.release_directory, name, f"{name}.ipynb")
    notebooks = []
    if path.parent.is_dir():  # or there may be no gradebook yet, and opening it would start one
        with Gradebook(course.db_url, course.course_id) as gradebook, suppress(MissingEntry):
            notebooks = [notebook.name for notebook in gradebook.find_assignment(name).notebooks]
    if notebooks and notebooks != [name]:
        raise CourseError(f"`course grade` needs {name} to be one notebook, {name}.ipynb.")
    if not (notebooks and path.is_file()):
        raise CourseError(f"In {course.root}, first run `nbgrader generate_assignment {name}`.")
    return read_notebook(path)


def _assignments(course: CourseDirectory) -> list[str]:
    return sorted(path.name for path in Path(course.root, course.source_directory).glob("[!.]*/"))


def _submissions(course: CourseDirectory, place: Path | None) -> list[Submission]:
    name, root = course.assignment_id, Path(course.root).resolve()
    others = set(_assignments(course)) - {name}
    if place is None:
        collected = root / course.submitted_directory
        return submissions_in(collected, name, others) if collected.is_dir() else []
    for written in (root / CLEAN, root / course.autograded_directory):
        if written.is_relative_to(place.resolve()) or place.resolve().is_relative_to(written):
            raise CourseError(f"Marking writes to {written}. Keep the submissions apart from it.")
    if place.suffix == ".ipynb" and re.fullmatch(rf"{name}[\W\d]{{0,5}}", place.stem):
        raise CourseError(f"{place.name} does not say whose it is. Name it after the student.")
    if found := submissions_in(place, name, others):
        return found
    raise CourseError(f"{place} holds no submissions for {name}.")


def _unjudged(notebook: NotebookNode) -> Iterator[tuple[int, str]]:
    for question, cell in zip(questions_of(notebook.cells), notebook.cells, strict=True):
        for output in cell.get("outputs", []):
            if output.get("ename") == "CellTimeoutError":
                yield question, "a cell ran out of time"
            elif output.output_type != "error":
                text = output.get("text") or output.get("data", {}).get("text/plain", "")
                if sign := _UNJUDGED.search(text):
                    yield question, f"the test says {json.dumps(sign[0][:120], ensure_ascii=False)}"
            elif output.ename not in ("AssertionError", "NotImplementedError", "KeyboardInterrupt"):
                yield question, f"{output.ename}: {' '.join(output.evalue.split())[:120]}"
