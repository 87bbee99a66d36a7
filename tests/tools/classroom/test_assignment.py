"""`course assign`, and what the real nbgrader releases of its notebook."""

import base64
import copy
import json
import re
import zlib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as text
from sample_class import CHAPTER, HALF, STEP, answered, edit, find, joined, write_book

from course_lib.teaching.drills import CATALOGUE
from course_lib.teaching.drills.homework import UNMARKED, Homework
from course_tools.classroom.assignment import assign
from course_tools.classroom.items import ExerciseItem, items_of
from course_tools.classroom.questions import exercise_question
from course_tools.classroom.stock import Stock
from course_tools.cli import main
from course_tools.config import find_book
from course_tools.errors import CourseError
from course_tools.manuscript.documents import Manuscript


def test_the_release_has_what_students_need_and_no_solution(course):
    folder = course / "release/week"
    assert {path.name for path in folder.iterdir()} == {"week.ipynb", "checkers.py", "plot.png"}
    source, released = joined(course / "source/week/week.ipynb"), joined(folder / "week.ipynb")
    for packed in re.findall(r'Homework\(student, "(.*)"', released):
        stock = zlib.decompress(base64.b64decode(packed)).decode()
        assert set(re.findall(r'"answer": \[(.*?)\]', stock)) == {'"0"'}
        assert len({len(row[3]) for row in json.loads(stock)}) == 1
        released += stock
    seeds = re.findall(r"'([0-9a-f]{16})'", source)
    assert len(seeds) == 2
    for hidden in ("secret", STEP, HALF, *seeds):
        assert hidden in source and hidden not in released
    for kept in ("Add them.", r"x^2 \ge 0", "Only zero", "Theorem 1.1 on two squares (chapter 1)"):
        assert kept in released
    assert "`course_lib`" in released and "pip install" in released


def test_run_all_goes_past_unsolved_questions_and_shows_the_drills(course):
    notebook = nbformat.read(course / "release/week/week.ipynb", 4)
    edit(notebook, 'student = ""', 'student = "ada"')
    NotebookClient(notebook, resources={"metadata": {"path": course / "release/week"}}).execute()
    assert notebook.cells[find(notebook, "assert check")].outputs[-1].ename == "AssertionError"
    assert "Step 1 is blank" in notebook.cells[-1].outputs[0].text


def changed(index, source):
    cells = copy.deepcopy(CHAPTER)
    cells[index].source = source
    return cells


@pytest.mark.parametrize(
    "body",
    [
        "return lecture(g)",
        "t = lecture(g)\n    raise NotImplementedError",
        "### BEGIN SOLUTION\n    return lecture(g)\n    ### END SOLUTION",
    ],
)
def test_an_answer_typed_into_a_stub_is_not_set(tmp_path, body):
    stub = f'def step(Q, g, d):\n    {body}\n\n\ncheck("exact-step", step)'
    source = joined(assign(write_book(tmp_path, changed(8, stub)), "week", ["1.1"]))
    assert "def step(Q, g, d):\n    ### BEGIN SOLUTION" in source and "lecture(" not in source


def test_code_that_may_be_an_answer_stops_the_command(tmp_path):
    book = write_book(tmp_path, changed(8, "def step(Q, g, d):\n    return 1"))
    with pytest.raises(CourseError, match="cell 9: this code in an exercise may be an answer"):
        assign(book, "week", ["1.1"])
    assign(book, "week", ["1.2"])


def test_notes_and_comments_are_not_set(tmp_path):
    cells = changed(14, CHAPTER[14].source + "<!-- private -->")
    cells[3].source += "<!-- private -->"
    cells.insert(15, text("private", metadata={"slideshow": {"slide_type": "notes"}}))
    cells.insert(15, code("# private", metadata={"tags": ["remove-cell"]}))
    source = joined(assign(write_book(tmp_path, cells), "week", ["1.3"]))
    assert "Only zero" in source and "private" not in source


@pytest.mark.parametrize("words", ["Without looking back at", "Follow"])
def test_an_algorithm_to_write_from_memory_is_not_quoted_but_its_equation_is(tmp_path, words):
    cells = changed(7, f"> **Exercise 1.1 (Step).** *Keyboard, routine.* {words} Algorithm 1.1.")
    cells.insert(3, text("> **Algorithm 1.1 (Halving).**\n>\n> 1. Halve until (1.1) holds."))
    [item] = items_of(write_book(tmp_path, cells), ["1.1"])
    assert r"x^2 \ge 0" in item.cited and ("Halve until" in item.cited) == (words == "Follow")


def test_a_class_list_deals_each_student_another_question():
    students = [f"S{number}" for number in range(150)]
    stock = Stock(CATALOGUE["classify-points"], "secret", students)
    shown = {
        Homework(f" {one.lower()}", stock.packed, stock.class_list).statement for one in students
    }
    assert len(shown) == 150
    assert Homework("a latecomer", stock.packed, stock.class_list).statement


@pytest.mark.parametrize(
    "name", ["classify-points", "convergence-rate", "gradient-rate", "newton-steps"]
)
def test_few_share_a_question_without_a_class_list_even_in_the_narrowest_drills(name):
    size = Stock(CATALOGUE[name], "secret").size
    assert 150 * (1 - (1 - 1 / size) ** 149) < 25


@pytest.mark.parametrize(
    ("answers", "objections"),
    [
        ("answers_4", []),
        ("['', 'one']", ["Step 1 is blank", "Step 2 cannot be read"]),
        ("[answers_4[0], answers_4[1] + 1]", ["At least one step is not right"]),
    ],
)
def test_validate_passes_right_work_and_no_other(course, tmp_path, answers, objections):
    from nbgrader.validator import Validator

    notebook = answered(course, "ada")
    edit(notebook, STEP, f"import logging; logging.warning('careful'); {STEP}")
    notebook.cells[find(notebook, "answers_4 = [")].source += f"\nanswers_4 = {answers}"
    nbformat.write(notebook, tmp_path / "week.ipynb")
    (tmp_path / "checkers.py").write_bytes((course / "release/week/checkers.py").read_bytes())
    validator = Validator()
    validator.config.Execute.timeout = 300
    failures = validator.validate(str(tmp_path / "week.ipynb")).get("failed", [])
    assert len(failures) == bool(objections)
    assert all(words in failures[0]["raw_error"] for words in objections)


def test_a_blind_drill_holds_no_seal_and_says_the_same_of_any_answer(tmp_path, monkeypatch, capsys):
    write_book(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("course_tools.classroom.stock.MOST_DRAWS", 8)
    assert main(["assign", "week", "sums", "--blind"]) == 0
    source = joined(tmp_path / "grading/source/week/week.ipynb")
    homework = Homework("ada", re.findall(r'Homework\(student, "(.*)"', source)[0])
    capsys.readouterr()
    homework.read([0, 0])
    assert not homework.seal and "cannot judge a drill" in source
    assert capsys.readouterr() == (f"{UNMARKED}\n", "")


def test_every_checked_exercise_of_the_book_passes_with_its_model_answer():
    book = find_book(Path(__file__).parent)
    manuscript = Manuscript(book)
    for target in (t for d in manuscript.listed for t in d.targets if t.kind == "Exercise"):
        item = ExerciseItem(book, manuscript, target, (4,))
        question = exercise_question(1, item)
        assert sum(points for points, _ in question.parts) == 4
        assert not any("<summary>Solution" in cell.source for cell in question.released)
        if target.label == "Exercise 3.3":
            assert r"\tag{3.3}" in item.cited and "**Algorithm" not in item.cited
        scope = {}
        for cell in question.cells if item.checks else []:
            if cell.cell_type == "code":
                exec(cell.source, scope)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["1.1", "1.2"], "The name comes first"),
        (["../week", "1.1"], "cannot name an assignment"),
        (["week", "1.9"], "no Exercise 1.9"),
        (["week", "summs"], "Did you mean sums?"),
        (["week", "1.1=0"], "points above 0"),
        (["week", "1.1=nan"], "points above 0"),
        (["week", "sums=1+1"], "points above 0"),
        (["week", "1.1", "1.1=2"], "listed twice"),
        (["week", "sums", "--students", "notebooks/plot.png"], "has no student IDs"),
        (["week", "sums", "--students", "notebooks/checkers.py"], "one ID a line"),
        (["week", "1.1", "--out", "notebooks/marks"], "which students get"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, monkeypatch, capsys, arguments, cause):
    write_book(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["assign", *arguments]) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.rglob("nbgrader_config.py"))


def test_an_assignment_is_never_replaced(tmp_path, monkeypatch, capsys):
    path = assign(write_book(tmp_path), "week", ["1.3"])
    before = path.read_bytes()
    monkeypatch.chdir(tmp_path)
    assert main(["assign", "week", "1.1"]) == 1
    assert "exists" in capsys.readouterr().err and path.read_bytes() == before
