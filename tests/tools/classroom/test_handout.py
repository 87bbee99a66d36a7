"""`course copy`: a reader's own copy, and a handout that stands alone and leaks no solution."""

import copy
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from sample_book import SETTINGS, SOLUTION, code, course, text, write_book, write_notebook

import course_lib
from course_lib.teaching.exercises.definition import EXERCISES
from course_tools.classroom import handout
from course_tools.cli import main
from course_tools.files import read_notebook, visible_files
from course_tools.manuscript.outline import is_hint, is_solution

EXERCISE = "> **Exercise 2.1 (Sum).** Add."
FOLD = "<details><summary>Solution</summary>\n\nsecret\n\n</details>"


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(write_book(tmp_path / "book"))
    return tmp_path / "book"


def hand_out(root):
    """The name and text of each file in the handout's notebooks/."""
    assert main(["copy", "../class", "--from", ".", "--without-solutions"]) == 0
    files = visible_files(root.parent / "class/notebooks")
    return {path.name: path.read_text("utf-8", "replace") for path in files}


def test_copy_keeps_edits_and_restores_what_is_missing(tmp_path, capsys):
    assert main(["copy", str(tmp_path)]) == 0
    edited, deleted = tmp_path / "book.toml", tmp_path / "notebooks/index.md"
    edited.write_text("mine")
    deleted.unlink()
    assert main(["copy", str(tmp_path)]) == 0
    assert edited.read_text() == "mine" and f"Kept {edited}" in capsys.readouterr().out
    assert deleted.read_bytes() == (handout.installed_book() / "notebooks/index.md").read_bytes()


def test_a_copy_without_solutions_has_none_and_runs(root, tmp_path, monkeypatch):
    assert main(["copy", str(tmp_path / "class"), "--from", ".", "--without-solutions"]) == 0
    monkeypatch.chdir(tmp_path / "class")
    assert main(["book"]) == 0
    for name in ("notebooks/01_squares.ipynb", "_build/html/01_squares.html"):
        content = (tmp_path / "class" / name).read_text(encoding="utf-8")
        assert "Exercise 1.1" in content and "secret" not in content


def test_solutions_left_by_an_earlier_copy_are_reported(root, tmp_path, capsys):
    command = ["copy", str(tmp_path / "class"), "--from", "."]
    assert main(command) == 0
    assert main([*command, "--without-solutions"]) == 1
    assert "a handout leaves out, in 01_squares.ipynb" in capsys.readouterr().err


def test_releasing_solutions_adds_one_file_and_changes_none_that_students_have(root, capsys):
    """So nothing has to be merged with their answers."""
    before = hand_out(root)
    capsys.readouterr()
    (root / "book.toml").write_text(
        SETTINGS.replace("[build]", 'solutions = ["01_squares"]\n[build]')
    )
    after = hand_out(root)
    assert "secret" in after.pop("01_squares_solutions.ipynb") and after == before
    assert "Kept" not in capsys.readouterr().out
    for arguments in (["--format-only"], ["01_squares_solutions"]):
        done = course("check", *arguments, cwd=root.parent / "class")
        assert done.returncode == 0, done.stdout + done.stderr

    (root / "book.toml").write_text(SETTINGS)
    assert main(["copy", "../class", "--from", ".", "--handout"]) == 1
    assert "leaves out, in 01_squares_solutions.ipynb" in capsys.readouterr().err


def test_no_example_in_the_librarys_reference_solves_an_exercise():
    """The reference is published whatever solutions are held back."""
    sources = [path.read_text("utf-8") for path in Path(course_lib.__path__[0]).rglob("*.py")]
    passed = set(re.findall(r"✓ ([\w-]+): passed", "".join(sources)))
    assert passed and not passed & set(EXERCISES)


@pytest.mark.parametrize(
    "cells",
    [
        [text(EXERCISE), text("secret", metadata={"tags": ["Solution"]})],
        [text(EXERCISE), text(FOLD), code("print('secret')")],
        [text(f"{EXERCISE}\n\n{FOLD}")],
        [text(f"{EXERCISE}\n\n**Solution.** secret"), text("More secret.")],
        [text(EXERCISE), text("### Solution"), text("secret"), code("'secret'")],
        [text(EXERCISE), code("with folded():\n    print('secret')")],
        [
            text(EXERCISE),
            text(FOLD, metadata=SOLUTION),
            text("secret"),
            code("1", metadata=SOLUTION),
        ],
    ],
)
def test_a_badly_tagged_solution_does_not_leak(root, cells):
    example = [text("> **Example 2.1.** Try."), text("**Solution.** Worked.")]
    after = [text("> **Exercise 2.2.** Next."), text("A nudge.", metadata={"tags": ["hint"]})]
    write_notebook(root / "notebooks/02_more.ipynb", [*example, *cells, *after, code("stub = ...")])
    chapter = hand_out(root)["02_more.ipynb"]
    assert "secret" not in chapter
    assert all(words in chapter for words in ("Worked.", "Add.", "Next.", "A nudge.", "stub = ..."))


def test_what_only_solutions_and_unlisted_chapters_use_stays_behind(root):
    (root / "book.toml").write_text(SETTINGS.replace('"01_squares", ', ""))
    shown = "![a](my%20figs/both.png) [Theorem 1.1](01_squares.ipynb#squares-are-not-negative)"
    hidden = text("![a](plot.png) <img src='my figs/both.png'>", metadata=SOLUTION)
    cells = [
        text(shown),
        code("from checkers import SUM"),
        hidden,
        code("import model", metadata=SOLUTION),
    ]
    write_notebook(root / "notebooks/02_more.ipynb", cells)
    (root / "notebooks/my figs").mkdir()
    secrets = ["plot.png", "model.py", "02_more.py", "exam.md", "Solutions.pdf"]
    for name in [*secrets, "my figs/both.png", "checkers.py", "data.csv"]:
        (root / "notebooks" / name).write_text("x")
    files = hand_out(root)
    assert set(files) == {"02_more.ipynb", "both.png", "checkers.py"}
    assert "Theorem 1.1" in files["02_more.ipynb"] and "01_squares" not in files["02_more.ipynb"]


def test_the_handout_of_this_book_loses_only_solutions_and_installs_itself(tmp_path):
    assert main(["copy", str(tmp_path), "--without-solutions"]) == 0
    chapters = list(tmp_path.glob("notebooks/*.ipynb"))
    for path in chapters:
        cells = read_notebook(handout.installed_book() / "notebooks" / path.name).cells
        kept = [cell.source for cell in cells if is_hint(cell) or not is_solution(cell)]
        assert len(read_notebook(path).cells) == len(kept), path.name
    welcome = (tmp_path / "notebooks/index.md").read_text(encoding="utf-8")
    assert chapters and "pip install ./library" in welcome and "make lab" not in welcome
    assert not re.search(r"(?i)exercise[^.]*solution|solution[^.]*fold", welcome)
    assert "./library" in (tmp_path / "environment.yml").read_text()

    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run(
        [*pip, "--no-compile", "--target", "site", "./library"], cwd=tmp_path, check=True
    )
    installed = {path.name for path in visible_files(tmp_path / "site")}
    assert {"claims.py", "sanitise.cfg"} <= installed and "course.css" not in installed
    assert not [name for name in installed if name.endswith(".ipynb")]
    needs = (tmp_path / "library/pyproject.toml").read_text()
    assert all(name in needs for name in ("cvxpy", "scikit-learn", "jupyterlab", "nbval", "sympy"))
    assert not re.search("sphinx|playwright|jupyter-book|nbgrader|pypdf", needs)


def test_a_handout_checks_itself_with_its_own_library(root):
    hand_out(root)
    folder = root.parent / "class"
    environment = os.environ | {"PYTHONPATH": str(folder / "library")}
    done = course("check", "01_squares", cwd=folder, env=environment)
    assert done.returncode == 0 and " passed" in done.stdout, done.stdout + done.stderr
    assert "cvxpy" not in (folder / "library/pyproject.toml").read_text()
    done = course("book", cwd=folder, env=environment)
    assert done.returncode == 1 and "a handout's library has no `course book`" in done.stderr


def test_a_shortened_book_passes_its_own_checks_and_plans_only_what_it_has(tmp_path, monkeypatch):
    assert main(["copy", str(tmp_path / "book")]) == 0
    monkeypatch.chdir(tmp_path / "book")
    settings = Path("book.toml").read_text(encoding="utf-8")
    Path("book.toml").write_text(re.sub(r'(?m)^ +"(0[4789]|1\d)_.*\n', "", settings))
    welcome = hand_out(tmp_path / "book")["index.md"]
    assert "[Sections 6.1](06_quasi_newton.ipynb#" in welcome
    assert not re.search(r"(?i)Sections [4789]\.|By chapter 7|chapters 10", welcome)
    monkeypatch.chdir(tmp_path / "class")
    assert main(["check", "--format-only"]) == 0
    assert main(["renumber"]) == 0
    assert read_notebook(Path("notebooks/05_newton.ipynb")).cells[0].source.startswith("# 5. ")


def test_only_files_that_are_used_or_named_go_out_and_each_is_reported(root, capsys):
    named = SETTINGS.replace("[build]", 'files = ["sets/*.txt", "more"]\n[build]')
    (root / "book.toml").write_text("# The secret exam is on 3.4\n" + named)
    cells = [
        text("Marks go in `grades.csv`. <!-- [key](midterm_key.pdf) --> [Data](../top.csv)"),
        code("# import hw1_sol\nfrom kit.fit import line\nopen(Path('data') / 'a.csv')"),
        code("%run helper.py\nopen('my_work/drill.json')"),
    ]
    write_notebook(root / "notebooks/02_more.ipynb", cells)
    out = ["data/a.csv", "sets/1.txt", "more/x.bin", "helper.py", "kit/fit.py", "kit/deep.py"]
    out += ["table.dat", "../top.csv"]
    private = ["grades.csv", "midterm_key.pdf", "hw1_sol.py", "data/b.csv", "old/a.csv"]
    private += ["my_work/drill.json", "kit/key.py"]
    contents = {"kit/fit.py": "from . import deep", "kit/deep.py": "open('table.dat')"}
    for name in out + private:
        (root / "notebooks" / name).parent.mkdir(exist_ok=True)
        (root / "notebooks" / name).write_text(contents.get(name, ""))
    hand_out(root)
    went, left = capsys.readouterr().out.split("Left out")
    for name in out:
        assert (root.parent / "class/notebooks" / name).exists() and name.strip("./") in went
    for name in private:
        assert not (root.parent / "class/notebooks" / name).exists() and name in left
    assert "secret" not in (root.parent / "class/book.toml").read_text()


def test_a_named_file_that_is_missing_stops_the_handout(root, capsys):
    (root / "book.toml").write_text(SETTINGS.replace("[build]", 'files = ["*.cvs"]\n[build]'))
    assert main(["copy", "../class", "--from", ".", "--handout"]) == 1
    assert "book.files lists '*.cvs'" in capsys.readouterr().err
    assert not (root.parent / "class").exists()


def test_inside_another_book_copy_says_which_it_takes(root, capsys):
    assert main(["copy", "../other"]) == 0
    assert f"Copying the installed book. For the one in {root}" in capsys.readouterr().out


def test_an_erratum_merges_into_a_chapter_that_a_student_has_edited(tmp_path):
    """With the command that the instructors' guide gives."""
    pytest.importorskip("nbdime")
    guide = (Path(__file__).parents[3] / "docs/instructors.md").read_text(encoding="utf-8")
    _, *arguments = re.search(r"(?m)^nbmerge .*", guide)[0].split()

    def printed(source, output, count):
        stream = nbformat.v4.new_output("stream", text=output)
        return code(source, id="run", execution_count=count, outputs=[stream])

    old = [text("2 + 2 = 5", id="typo"), printed("print(2 + 3)", "5", 1), code("pass", id="stub")]
    mine, new = copy.deepcopy(old), copy.deepcopy(old)
    mine[1:] = printed("print(2 + 3)", "5 again", 7), code("answer = 42", id="stub"), text("Note")
    new[:2] = text("2 + 2 = 4", id="typo"), printed("print(2 + 2)", "4", 1)
    names = [name for name in arguments if name.endswith(".ipynb")]
    for name, cells in zip(names, (old, mine, new), strict=False):
        write_notebook(tmp_path / name, cells)
    subprocess.run([sys.executable, "-m", "nbdime", "merge", *arguments], cwd=tmp_path, check=True)
    merged = [cell.source for cell in read_notebook(tmp_path / names[-1]).cells]
    assert merged == ["2 + 2 = 4", "print(2 + 2)", "answer = 42", "Note"]
