"""File a submission for nbgrader: a clean copy of its notebook, and the student's other files."""

import hashlib
import re
import shutil
from contextlib import suppress
from pathlib import Path, PurePosixPath

import nbformat
from nbformat import NotebookNode

from course_tools.classroom.clean_copy import CleanCopy, grade_id
from course_tools.classroom.marks import Record
from course_tools.classroom.submissions import LATE, Submission
from course_tools.files import notebook_bytes, write_atomically

_NBGRADERS_OWN = ("timestamp.txt", "submission_secret.txt")


def collect(submission: Submission, released: NotebookNode, given: set[str], target: Path) -> None:
    """Fill the folder `target`, and write its record beside it, unless nothing new is handed in.

    `given` are the names of the files that were released with the notebook.
    """
    digest = hashlib.sha256(repr(sorted(submission.files.items())).encode()).hexdigest()
    path = target.with_name(f"{target.name}.json")
    earlier = Record.read(path).handed_in if path.exists() and target.exists() else []
    if digest in earlier[:-1]:
        print(f"  {submission.student}: the later submission stands, unless you delete {target}.")
    if digest in earlier:
        return
    record = Record(submission.student, submission.name, submission.number, [*earlier, digest])
    files = {
        file: data
        for file, data in submission.files.items()
        if file.endswith(".ipynb") or PurePosixPath(file).name not in given
    }
    copies, faults = _clean_copies(files, released)
    # Of equals, take the later download, as in "week2 (1).ipynb".
    best = max(copies, key=lambda file: (len(copies[file].answers), len(file), file), default="")
    clean = copies.get(best) or CleanCopy(released, released)  # a blank one takes marks by hand
    shutil.rmtree(target, ignore_errors=True)
    write_atomically(target / f"{target.name}.ipynb", notebook_bytes(clean.notebook))

    record.typed_id, record.has_notebook = clean.typed_id, bool(best)
    record.attempted = [f"Q{number}" for number in sorted(clean.attempted) if number]
    record.doubts = {f"Q{number}": doubts for number, doubts in clean.doubts.items()}
    record.flags = list(submission.flags)
    if not clean.is_recognised:
        record.flags.append(f"{best} has none of the assignment's cells")
    home = PurePosixPath(best).parent
    for file, data in files.items():
        place = PurePosixPath(file)
        if file in copies:
            if {piece.source for piece in copies[file].work} <= {p.source for p in clean.work}:
                continue
            record.flags.append(f"{best} was marked, but {file} has other answers")
        elif place.name not in _NBGRADERS_OWN:
            record.flags.append(faults.get(file, f"handed in {file}"))
        if place.suffix == ".ipynb":  # out of nbgrader's sight
            place = "other" / place
        elif place.is_relative_to(home):
            place = place.relative_to(home)
        with suppress(OSError):  # a name that this disk refuses; the flag has it
            write_atomically(target / place, data)
    record.unplaced = not best or bool(set(record.flags) - {LATE})
    record.flags += ["replaces an earlier submission"] * bool(earlier)
    if best and not record.attempted and not clean.doubts:
        record.flags.append("the notebook has no answers; it may not have been saved")
    record.write(path)


def _clean_copies(
    files: dict[str, bytes], released: NotebookNode
) -> tuple[dict[str, CleanCopy], dict[str, str]]:
    """A clean copy of each notebook of this assignment, and what is wrong with any other."""
    copies, faults = {}, {}
    for file in filter(re.compile(r"(?i)\.ipynb\b|\.json$").search, files):
        try:
            text = files[file].decode("utf-8-sig")
            notebook = nbformat.reads(text, 4, capture_validation_error={})
            for cell in notebook.cells:
                cell.source = cell.source.replace("\r\n", "\n")
            if other := _other_assignment(notebook, released):
                faults[file] = f"{file} is another assignment, {other}"
            else:
                notebook_bytes((clean := CleanCopy(released, notebook)).notebook)
                copies[file] = clean
        except Exception:  # a damaged file may fail in any way, and must not stop the class
            faults[file] = f"{file} cannot be read as a notebook"
    return copies, faults


def _other_assignment(notebook: NotebookNode, released: NotebookNode) -> str:
    """The title of the notebook, if it is another week's, whose cells have the same names."""
    ids = {cell.id for cell in released.cells}
    title = next((cell.source for cell in notebook.cells if grade_id(cell) == "title"), "")
    title = title.partition("\n")[0]
    is_ours = title == released.cells[0].source.partition("\n")[0]
    return "" if is_ours or any(c.get("id") in ids for c in notebook.cells) else title.lstrip("# ")
