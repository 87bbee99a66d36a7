"""A one-chapter book with each kind of question, and students who answer its assignment."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as text

from course_lib.teaching.drills import pose
from course_lib.teaching.drills.homework import Homework
from course_tools.config import find_book

SOLUTION = {"tags": ["solution"]}
CHECKERS = """\
from course_lib.teaching.exercises import Exercise

halving = Exercise([{"x": 1.0}, {"x": 6.0}], lambda y, x: 2 * y == x, name="halving")
"""
DRILL = """\
def sums(draw):
    "Two sums"
    a = draw.integer(2, LARGEST)
    return Question(
        "Let $a = <<a>>$.",
        Step("$a + 1$", a + 1, "A secret working."),
        Step("$a + 2$", a + 2, "Likewise."),
        values=locals(),
    )


drill(sums)"""
CHAPTER = [
    text("# 1. Steps"),
    code("from course_lib.teaching import Question, Step, check, drill, folded\n\nLARGEST = 900"),
    text("## Squares\n\nFor real $x$,\n\n$$x^2 \\ge 0. \\tag{1.1}$$"),
    text("> **Theorem 1.1 (Zero).** Only zero has the square zero."),
    code("def library_step(Q, g, d):\n    return 'secret'"),
    code(DRILL),
    text("## Exercises"),
    text("> **Exercise 1.1 (Step).** *Keyboard, routine.* Write `step`, like `library_step`."),
    code('def step(Q, g, d):\n    raise NotImplementedError\n\n\ncheck("exact-step", step)'),
    code(
        "with folded():\n\n    def secret(Q, g, d):\n        return -(g @ d) / (d @ Q @ d)\n\n"
        '    check("exact-step", secret).require()',
        metadata=SOLUTION,
    ),
    text("> **Exercise 1.2 (Half).** Write `half`."),  # no mark and no tag, as in the first release
    code(
        "from checkers import halving\n\n\ndef half(x):\n    raise NotImplementedError\n\n\n"
        "check(halving, half)"
    ),
    text("<details><summary>Solution</summary>\n\nA secret: divide.\n\n</details>"),
    code("def secret_half(x):\n    return x / 2\n\n\ncheck(halving, secret_half).require()"),
    text(
        "> **Exercise 1.3 (Sum).** *Pen, moderate.* Use (1.1) and [Theorem 1.1](#squares) on "
        "[two squares](01_steps.ipynb#squares). ![A plot](plot.png)"
    ),
    text(
        "<details><summary>Hint</summary>\n\nAdd them.\n\n</details>", metadata={"tags": ["hint"]}
    ),
    text("A secret proof. ![](secret.png)", metadata=SOLUTION),
]
ITEMS = ["1.1=3", "1.2=2", "1.3=5", "sums=4", "newton-steps=1"]
STEP, HALF = "return -(g @ d) / (d @ Q @ d)", "return x / 2"


def write_book(root, cells=CHAPTER):
    (root / "notebooks").mkdir()
    (root / "book.toml").write_text('format = 1\n[book]\ntitle = "T"\nchapters = ["01_steps"]\n')
    nbformat.write(nbformat.v4.new_notebook(cells=cells), root / "notebooks/01_steps.ipynb")
    for name, content in {"checkers.py": CHECKERS, "plot.png": "", "secret.png": ""}.items():
        (root / "notebooks" / name).write_text(content)
    return find_book(root)


def nbgrader(folder, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def joined(path):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)


def drill_answers(course, student):
    """The right answers to the two questions that this student is shown."""
    source = joined(course / "source/week/week.ipynb")
    packed = re.findall(r'Homework\(student, "(.*)"', source)
    sums, newton = (Homework(student, stock) for stock in packed)
    a = int(re.search(r"a = (\d+)", sums.statement)[1])
    seed = re.findall(r"'([0-9a-f]{16})'", source)[1]
    variant = pose("newton-steps", f"{seed}/{newton.draw}", newton.wide)
    assert variant.statement() == newton.statement
    return [str(a + 1), a + 2], variant.answers


def find(notebook, words):
    """The index of the first cell that has these words."""
    return next(index for index, cell in enumerate(notebook.cells) if words in cell.source)


def edit(notebook, words, new):
    cell = notebook.cells[find(notebook, words)]
    cell.source = cell.source.replace(words, new)


def released(course):
    return nbformat.read(course / "release/week/week.ipynb", 4)


def answered(course, student, proof="Add them up."):
    """The notebook of a student who gets everything right."""
    notebook = released(course)
    edit(notebook, 'student = ""', f"student = {student!r}")
    for body in (STEP, HALF):
        edit(notebook, "raise NotImplementedError()", body)
    for name, answers in zip(
        ("answers_4", "answers_5"), drill_answers(course, student), strict=True
    ):
        notebook.cells[find(notebook, f"{name} = [")].source = f"{name} = {answers}"
    if proof:
        edit(notebook, "YOUR ANSWER HERE", proof)
    return notebook
