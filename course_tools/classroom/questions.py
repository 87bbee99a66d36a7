"""Turn one exercise or drill of the book into the cells of an nbgrader question."""

import ast
import re
import secrets
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from course_lib.teaching.drills.markup import ROUNDING
from course_tools.classroom.items import BLANK, DrillItem, ExerciseItem, joined
from course_tools.classroom.stock import Stock
from course_tools.manuscript.cell_names import names_of
from course_tools.manuscript.code import calls, code_for, parsed
from course_tools.manuscript.outline import is_folded

_AUTOMATIC, _BY_LECTURER = "marked automatically", "marked by the lecturer"
_BLIND = "# This, like Validate, tests only that your answers can be read, not that they are right."


@dataclass
class GradedQuestion:
    """`parts` has the points of each thing that is marked, and says how it is marked."""

    number: int
    cells: list[NotebookNode] = field(default_factory=list)
    parts: list[tuple[float, str]] = field(default_factory=list)
    released: list[NotebookNode] = field(default_factory=list)  # all that students see
    notes: list[str] = field(default_factory=list)  # for the lecturer

    @property
    def scheme(self) -> str:
        return "; ".join(f"{points:g} for {what}" for points, what in self.parts)

    def add(
        self, cell: NotebookNode, role: str, answer: bool = False, points: float | None = None
    ) -> None:
        self.cells.append(graded(cell, f"q{self.number}-{role}", answer, points))

    def give(self, cell: NotebookNode) -> None:
        """Add a cell that students can read and run, but not change."""
        self.released.append(cell)
        self.add(cell, f"given-{len(self.cells)}")


def graded(
    cell: NotebookNode, name: str, answer: bool = False, points: float | None = None
) -> NotebookNode:
    """Give a cell nbgrader's metadata. One that is not an answer is locked."""
    marks = {"grade": False} if points is None else {"grade": True, "points": points}
    roles = {"solution": answer, "locked": not answer, "task": False}
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": name, **roles, **marks}
    return cell


def form(source: str) -> NotebookNode:
    """A cell to fill in. It has no nbgrader role, so that it is released as it stands."""
    return new_code_cell(source, metadata={"deletable": False})


def folded_cell(source: str) -> NotebookNode:
    return new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})


def drill_question(
    number: int, item: DrillItem, students: Sequence[str], blind: bool
) -> GradedQuestion:
    secret = secrets.token_hex(8)
    stock = Stock(item.definition, secret, students, blind)
    question = GradedQuestion(number, parts=[(item.points, f"the steps, {_AUTOMATIC}")])
    if students:
        sharing = min(len(students), 2 * max(0, len(students) - stock.size))
        outlook = f"{sharing} of the {len(students)} students share one"
    else:
        sharing = round(100 * (1 - (1 - 1 / stock.size) ** 99))
        outlook = f"without --students, about {sharing} in a class of 100 will share one"
    question.notes.append(f"It has {stock.size} different questions; {outlook}.")
    own, answers = f"question_{number}", f"answers_{number}"
    arguments = ", ".join(f'"{text}"' for text in (stock.packed, stock.class_list) if text)
    question.give(
        folded_cell(
            "# Run this cell to see your question\n"
            "from course_lib.teaching.drills.homework import Homework\n\n"
            f"{own} = Homework(student, {arguments})\n{own}.show()"
        )
    )
    blanks = "".join(f'    "",  # step {n}\n' for n, _ in enumerate(item.example.steps, 1))
    advice = '# Answer between the quotes: "3/4", a vector "1, -2", or a matrix "1 2; 3 4".'
    rounding = textwrap.indent(textwrap.fill(ROUNDING, 80), "# ")
    question.cells.append(form(f"{advice}\n{rounding}\n{answers} = [\n{blanks}]"))
    drill = item.name if item.code else repr(item.name)
    test = [
        _BLIND if blind else "# This says whether all your steps are right, but not which.",
        f"{own}.read({answers})",
        "### BEGIN HIDDEN TESTS",
        *filter(None, [item.code, f"{own}.mark({answers}, {drill}, {secret!r}, {item.points!r})"]),
        "### END HIDDEN TESTS",
    ]
    question.add(new_code_cell("\n".join(test)), "steps", points=item.points)
    return question


def exercise_question(number: int, item: ExerciseItem) -> GradedQuestion:
    question = GradedQuestion(number, notes=list(item.notes))
    for cell in item.text:
        question.give(cell)
    if item.cited:
        fold = f"<details><summary>From the book</summary>\n\n{item.cited}\n\n</details>"
        question.give(new_markdown_cell(fold))
    if set_up := item.set_up:
        question.give(folded_cell(f"# Set-up: run this cell first\n{set_up}"))
        if functions := re.findall(r"(?m)^def (\w+)", set_up):
            question.notes.append(f"Its set-up shows the chapter's {', '.join(functions)}.")
    stubs = _add_stubs(question, item)
    if item.for_code:
        _add_marks_for_code(question, item, stubs)
    if item.for_words:
        question.parts.append((item.for_words, f"the written answer, {_BY_LECTURER}"))
        model = new_markdown_cell(joined(item.model_text))
        question.add(model, "words", answer=True, points=item.for_words)
    return question


def _add_stubs(question: GradedQuestion, item: ExerciseItem) -> list[NotebookNode]:
    stubs = []
    for cell in item.code:
        text = cell.source
        if is_folded(cell) and not BLANK.search(text):
            question.give(folded_cell(text))
            continue
        question.released.append(cell)
        stub = re.sub(r"\s*\ncheck\(.*\)\s*\Z", "", text) if item.for_code else text
        if BLANK.search(stub):
            stubs.append(new_code_cell(_with_model(stub, item)))
            question.add(stubs[-1], f"answer-{len(stubs)}", answer=True)
        else:
            question.cells.append(form(stub))
    return stubs


def _add_marks_for_code(
    question: GradedQuestion, item: ExerciseItem, stubs: list[NotebookNode]
) -> None:
    points = item.for_code
    question.parts.append((points, f"the code, {_AUTOMATIC if item.checks else _BY_LECTURER}"))
    for count, call in enumerate(item.checks, 1):
        arguments = ", ".join(map(ast.unparse, call.args))
        test = (
            "from course_lib.teaching import check\n\n"
            f'assert check({arguments}).passed, "The check has not passed yet."'
        )
        question.add(new_code_cell(test), f"check-{count}", points=points / len(item.checks))
    if stubs and not item.checks:
        graded(stubs[-1], f"q{question.number}-code", answer=True, points=points)
    elif not item.checks:
        question.add(item.whole_model, "code", answer=True, points=points)


def _with_model(stub: str, item: ExerciseItem) -> str:
    """Make each blank a region that nbgrader clears, with the model answer if there is one."""
    models = {
        ast.unparse(call.args[0]): ast.unparse(call.args[1])
        for text in item.model_code
        for call in calls(text, "check")
        if len(call.args) == 2
    }
    answers = {ast.unparse(c.args[1]): models.get(ast.unparse(c.args[0])) for c in item.checks}
    functions = [node for node in parsed(stub).body if isinstance(node, ast.FunctionDef)]

    def region(blank: re.Match[str]) -> str:
        line, body = stub.count("\n", 0, blank.start()) + 1, "raise NotImplementedError"
        if not item.checks:
            body = textwrap.indent("\n".join(item.model_code), "# ") + f"\n{body}"
        for node in functions:
            if node.body[-1].lineno == line and (model := answers.get(node.name)):
                code = code_for(names_of(model).borrowed, [*item.earlier, *item.model_code])
                arguments = ", ".join(argument.arg for argument in node.args.args)
                callee = model if model.isidentifier() else f"({model})"
                body = f"{code}\n\nreturn {callee}({arguments})".strip()
        return textwrap.indent(f"### BEGIN SOLUTION\n{body}\n### END SOLUTION", blank[1])

    return BLANK.sub(region, stub)
