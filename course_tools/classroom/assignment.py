"""`course assign`: write chosen exercises and drills as a source notebook for nbgrader."""

import re
import secrets
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib.teaching.drills.variants import seed_text
from course_tools.classroom.items import DrillItem, Item, items_of, make_private, private_folder
from course_tools.classroom.questions import (
    GradedQuestion,
    drill_question,
    exercise_question,
    folded_cell,
    form,
    graded,
)
from course_tools.config import Book
from course_tools.errors import CourseError
from course_tools.files import notebook_bytes, read_text, write_atomically
from course_tools.manuscript.used_files import used_files
from course_tools.site.downloads import HOW_TO_INSTALL

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_HEADING = """\
# {name}

Points in all: {points:g}. The numbers of exercises, results and equations are those of *{title}*.

Run the cells in order with Shift+Enter, folded ones too. Answer in the cells provided, and add \
others under a question if you need them. Before you hand in, restart the kernel, run all the \
cells and save. If you have a *Validate* button, it runs the tests that you can see here. It \
cannot judge {unjudged}.

{install}\
"""
_STUDENT = """\
# Your student ID, exactly as your lecturer has it. It chooses the numbers in your drills.
student = ""\
"""
_EXIT = """\
# Set-up: exit() ends one cell, and not the whole notebook
import sys

exit = quit = sys.exit\
"""
_CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "optimisation"
c.Execute.timeout = 60  # seconds for one cell, which is then interrupted
# A test that is skipped earns full marks, so the tag that skips one must not be known.
c.Execute.skip_cells_with_tag = "{tag}"
"""


def assign(
    book: Book,
    name: str,
    words: Sequence[str],
    folder: Path | None = None,
    class_list: Path | None = None,
    blind: bool = False,
) -> Path:
    """Write `source/NAME/NAME.ipynb`, and the files that it uses, in nbgrader's folder."""
    folder = private_folder(book, name, folder)
    path = folder / "source" / name / f"{name}.ipynb"
    if path.exists():
        raise CourseError(
            f"{path} exists. Delete it to start again, unless students have it already: "
            "its drills would get new numbers."
        )
    students = _students(class_list) if class_list else []
    items, questions = items_of(book, words), []
    for item in items:
        if isinstance(item, DrillItem):
            if used := used_files([new_code_cell(item.code)], book.notebooks):
                raise CourseError(
                    f"The drill {item.title!r} needs {used[0].name}, which would be released "
                    "with its answers. Define the drill in a notebook cell."
                )
    for number, item in enumerate(items, 1):
        print(f"  {number}. {item.title}", end="", flush=True)
        if isinstance(item, DrillItem):
            question = drill_question(number, item, students, blind)
        else:
            question = exercise_question(number, item)
        print(f": {question.scheme}", *question.notes, sep="\n     ")
        questions.append(question)

    contents = {folder / "nbgrader_config.py": _CONFIG.format(tag=secrets.token_hex(8)).encode()}
    for file in used_files([cell for q in questions for cell in q.released], book.notebooks):
        if not file.is_relative_to(book.notebooks):
            raise CourseError(f"The assignment needs {file}. Move it into {book.notebooks}.")
        contents[path.parent / file.relative_to(book.notebooks)] = file.read_bytes()
        print(f"  Students also get {file.relative_to(book.notebooks).as_posix()}.")
    contents[path] = notebook_bytes(_notebook(book, name, items, questions, blind))
    make_private(folder)
    for target, data in contents.items():
        if not target.exists():
            write_atomically(target, data)
    print(f"Wrote {path}.\nIn {folder}, run `nbgrader generate_assignment {name}`.")
    if not find_spec("nbgrader"):
        print("First install it: `pip install nbgrader`.")
    return path


def _students(path: Path) -> list[str]:
    lines = [line.strip(' \t",;') for line in read_text(path).splitlines()]
    if crowded := [line for line in lines if re.search(r"[,;\t]", line)]:
        raise CourseError(f"{path} must have one ID a line and nothing else, not {crowded[0]!r}.")
    if not any(lines):
        raise CourseError(f"{path} has no student IDs.")
    return sorted({seed_text(line) for line in lines if line})


def _notebook(
    book: Book, name: str, items: list[Item], questions: list[GradedQuestion], blind: bool
) -> NotebookNode:
    heading = _HEADING.format(
        name=name,
        points=sum(item.points for item in items),
        title=re.sub(r"([\\`*_\[\]<>$&])", r"\\\1", book.title),
        unjudged="a drill or " * blind + "what is marked by the lecturer",
        install=HOW_TO_INSTALL,
    )
    cells = [graded(new_markdown_cell(heading), "title")]
    if any(isinstance(item, DrillItem) for item in items):
        cells.append(form(_STUDENT))
    if any(cell.cell_type == "code" for question in questions for cell in question.cells):
        cells.append(graded(folded_cell(_EXIT), "set-up"))
    for question in questions:
        text = f"## Question {question.number}\n\n*Points: {question.scheme}.*"
        cells += [graded(new_markdown_cell(text), f"q{question.number}"), *question.cells]
    for cell in cells:
        if cell.cell_type == "code":  # or an unsolved question would stop Run All
            cell.metadata["tags"] = ["raises-exception"]
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
