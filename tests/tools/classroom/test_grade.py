"""`course grade` with the real nbgrader, on a class in which everyone has had an accident."""

import copy
import csv
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
import sample_book
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as text
from sample_class import CHECKERS, HALF, STEP, answered, edit, find, nbgrader, released, write_book

from course_tools.classroom.assignment import assign
from course_tools.classroom.marks import _as_text
from course_tools.cli import main

FORMULA = '=HYPERLINK("x"), Zoë'


def the_class(course):
    """Each name's files. Question 3, the proof, is blank unless the accident concerns it."""
    names = ["careless", "wrong", "endless", "fatal", "borrower", "lender", "helpless", FORMULA]
    names += ["renamed", "modular"]
    work = {name: answered(course, name.replace("borrower", "lender"), "") for name in names}

    careless = work["careless"]
    careless.cells.insert(index := find(careless, STEP), copy.deepcopy(careless.cells[index]))
    careless.cells[index].id = "twin"
    careless.cells[find(careless, HALF)].source = (
        "import logging\nlogging.warning('first')\n\n"
        "def half(x):\n    logging.warning('again')\n    return x / 2"
    )
    careless.cells.insert(find(careless, "Question 4"), text("Add them up."))

    for cell in work[FORMULA].cells:  # through another editor, on Windows
        cell.id, cell.source = f"{cell.id}x", cell.source.replace("\n", "\r\n")

    edit(work["wrong"], STEP, "return 1.0")
    edit(work["wrong"], "answers_4 = [", "answers_4 = [0, 0]  # ")
    for cell in work["wrong"].cells:
        if "assert check" in cell.source:
            cell.source, cell.metadata["tags"] = "pass", ["skip-execution"]

    endless = "import time\nwhile True:  # at once\n try: time.sleep(9)\n except: pass"
    work["endless"].cells.insert(find(work["endless"], STEP), code(endless))
    edit(work["endless"], STEP, "while True:\n        g = -g")
    edit(work["fatal"], STEP, "import os; os._exit(1)")
    edit(work["helpless"], STEP, "return helper(Q)")
    edit(work["helpless"], "def half", "def my_half")
    edit(work["helpless"], "answers_4 = [", "answers_4 = ['one', '']  # ")
    work["helpless"].cells.append(text("Question 3: add them up."))
    edit(work["modular"], HALF, "import mine; return mine.half(x)")
    edit(work["renamed"], "answers_4 = [", "answers_4 = [0, 0]  # ")  # right for an earlier ID
    work["renamed"].cells[find(work["renamed"], ".read(answers_4")].outputs = [
        nbformat.v4.new_output("stream", text="Every step is right.")
    ]

    files = {name: {"week.ipynb": nbformat.writes(notebook)} for name, notebook in work.items()}
    blank = nbformat.writes(released(course))
    files["careless"] = {"week.ipynb": blank, "week (1).ipynb": files["careless"]["week.ipynb"]}
    files["lender"]["proof.jpg"] = "a photograph"
    files["modular"]["mine-1.py"] = "def half(x): return x / 2"
    foreign = nbformat.v4.new_notebook(cells=[text("My notes")])
    other = released(course)
    edit(other, "# week", "# earlier")
    for cell in other.cells:
        cell.id += "x"
    return files | {
        "unsaved": {"week.ipynb": blank},
        "damaged": {"week.ipynb": blank[:500]},
        "printed": {"week.pdf": "%PDF"},
        "foreign": {"notes.ipynb": nbformat.writes(foreign)},
        "muddled": {"earlier.ipynb": nbformat.writes(other)},
    }


def grade(folder, *arguments):
    run = sample_book.course("grade", "week", *arguments, "--out", folder, cwd=folder.parent)
    assert run.returncode == 0, run.stderr
    with (folder / "marks/week.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}, run.stdout


@pytest.fixture(scope="module")
def marked(course, tmp_path_factory):
    folder = shutil.copytree(course, tmp_path_factory.mktemp("marking") / "grading")
    with (folder / "nbgrader_config.py").open("a") as config:
        config.write('c.Execute.timeout_func = lambda cell: 2 if "at once" in cell.source else 300')
    with zipfile.ZipFile(download := folder.parent / "moodle.zip", "w") as archive:
        for number, (name, files) in enumerate(the_class(folder).items()):
            for file, data in files.items():
                archive.writestr(f"{name}_{number}_assignsubmission_file_/{file}", data)
    return folder, download, *grade(folder, download)


@pytest.mark.parametrize(
    ("name", "marks", "flags"),
    [
        ("careless", "3,2,,4,1,", []),
        ("wrong", "0,2,0,0,1,3", []),
        ("endless", "0,2,0,4,1,7", ["Q1: "]),
        ("fatal", "0,2,0,4,1,7", ["Q1: Fatal"]),
        ("borrower", "3,2,0,4,1,10", ["same ID as lender"]),
        ("lender", "3,2,,4,1,", ["same ID as borrower", "handed in proof.jpg"]),
        ("helpless", "0,0,,0,1,", ["'helper'", "'half'", "Q3: it is blank, but", "1: unread"]),
        (f"'{FORMULA}", "3,2,0,4,1,10", []),
        ("renamed", "3,2,0,0,1,6", ["Q4: the check passed in the student's run"]),
        ("modular", "3,2,,4,1,", ["handed in mine.py"]),
        ("foreign", ",,,,,", ["notes.ipynb has none of the assignment's cells"]),
        ("unsaved", "0,0,0,0,0,0", ["has no answers"]),
        ("damaged", ",,,,,", ["NOT MARKED", "cannot be read"]),
        ("printed", ",,,,,", ["NOT MARKED", "handed in week.pdf"]),
        ("muddled", ",,,,,", ["NOT MARKED", "another assignment, earlier"]),
    ],
)
def test_everyone_has_marks_or_a_flag(marked, name, marks, flags):
    row = marked[2][name]
    assert ",".join(row[column] for column in ("Q1", "Q2", "Q3", "Q4", "Q5", "total")) == marks
    assert all(flag in row["look at"] for flag in flags) and bool(flags) == bool(row["look at"])
    assert row["look at"] in marked[3] and "[15/15]" in marked[3]
    assert row["to mark"].split() == [f"Q{n}" for n in range(1, 6) if not row[f"Q{n}"]]


def test_a_second_run_marks_nobody_again_and_takes_in_the_marks_given_by_hand(marked):
    from nbgrader.api import Gradebook

    folder, download, rows, _ = marked
    assert rows["careless"]["to mark"] == "Q3"
    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}") as gradebook:
        for name in ("careless", "printed"):
            proof = gradebook.find_grade("q3-words", "week", "week", rows[name]["student"])
            proof.manual_score, proof.needs_manual_grade = 4.5, False
        gradebook.db.commit()
    (folder / "marks/week.csv").write_text("my own notes")
    for arguments in ([download], []):
        again, printed = grade(folder, *arguments)
        assert "[1/" not in printed
        assert again.pop("careless")["total"] == "14.5"
        partly = again.pop("printed")
        assert (partly["Q3"], partly["to mark"], partly["total"]) == ("4.5", "Q1 Q2 Q4 Q5", "")
        assert again == {name: rows[name] for name in rows.keys() - {"careless", "printed"}}
    assert [path.read_text() for path in folder.glob("marks/week-*")] == ["my own notes"]


def test_a_markers_repair_and_a_new_submission_are_marked_and_nothing_else(marked, tmp_path):
    folder = shutil.copytree(marked[0], tmp_path / "grading")
    clean = folder / "cleaned" / marked[2]["helpless"]["student"] / "week/week.ipynb"
    clean.write_text(clean.read_text().replace("def my_half", "def half"))
    (late := tmp_path / "unsaved_10_assignsubmission_file_week.ipynb").write_text(
        nbformat.writes(answered(folder, "unsaved", ""))
    )
    rows, printed = grade(folder, late)
    assert "[2/2]" in printed and rows["helpless"]["Q2"] == "2"
    assert rows["unsaved"]["total"] == "10" and "replaces an earlier" in rows["unsaved"]["look at"]
    again, printed = grade(folder, marked[1])  # the first download does not undo the late work
    assert again == rows and "unsaved_10: the later submission stands" in printed


def test_emailed_work_is_pointed_to_its_authors_other_row(marked, tmp_path):
    folder = shutil.copytree(marked[0], tmp_path / "grading")
    (email := tmp_path / "Printed.ipynb").write_text(nbformat.writes(answered(folder, "p", "")))
    rows, _ = grade(folder, email)
    assert f"this may be {rows['printed']['student']}" in rows["Printed"]["look at"]


@pytest.mark.parametrize("words", ["007", "1e5", "3-4", "1234567890123456", "=1", " @a", "-x"])
def test_text_that_a_spreadsheet_would_change_is_marked_as_text(words):
    assert _as_text(words) == f"'{words}"
    assert [_as_text(safe) for safe in ("20260123", "7", "007b", "Ada")] == [
        "20260123",
        "7",
        "007b",
        "Ada",
    ]


def test_marking_before_the_release_names_the_step_and_starts_no_gradebook(tmp_path, capsys):
    folder = assign(write_book(tmp_path), "week", ["1.3"]).parents[2]
    assert main(["grade", "week", "--out", str(folder)]) == 1
    assert "nbgrader generate_assignment week" in capsys.readouterr().err
    assert not (folder / "gradebook.db").exists()


def test_an_assignment_of_the_last_release_is_marked_in_nbgraders_own_folders(course, tmp_path):
    """stored_assignment.json is the sample assignment as release 0.1.0 wrote it."""
    (source := tmp_path / "source/week").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("stored_assignment.json"), source / "week.ipynb")
    shutil.copy(course / "nbgrader_config.py", tmp_path)
    (source / "checkers.py").write_text(CHECKERS)
    nbgrader(tmp_path, "generate_assignment", "week")
    notebook = answered(tmp_path, "ada", "")
    edit(notebook, "answers_4 = [", "answers_4 = [476, 477]  # ")  # as 0.1.0 showed her
    (path := tmp_path / "submitted/s1/week/week.ipynb").parent.mkdir(parents=True)
    nbformat.write(notebook, path)
    before = path.read_bytes()

    nbgrader(tmp_path, "autograde", "week")
    alone = (tmp_path / "autograded/s1/week/week.ipynb").read_text()
    assert "'s1' handed in answers to the drill of 'ada'" in alone
    row = grade(tmp_path)[0]["s1"]
    assert row["total"] == "10" and "typed the ID ada" in row["look at"]
    assert path.read_bytes() == before and len(list((tmp_path / "submitted").rglob("*.*"))) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["weak"], "There are: week"),
        (["week"], "Name the folder or zip"),
        (["week", "nowhere"], "no folder or file"),
        (["week", "release/week/week.ipynb"], "Name it after the student"),
        (["week", "."], "Keep the submissions apart"),
    ],
)
def test_a_mistake_is_named(course, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(course)
    assert main(["grade", *arguments]) == 1
    assert cause in capsys.readouterr().err
