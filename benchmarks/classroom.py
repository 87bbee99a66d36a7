"""How long a lecturer waits for `course assign`, `course grade` and `course sheet`."""

import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import nbformat

from course_lib.teaching.drills import pose
from course_lib.teaching.drills.homework import Homework

ROOT = Path(__file__).parents[1]
STUDENTS = [f"s{number:03}" for number in range(150)]
ITEMS = ["4.2=4+0", "2.3=6", "classify-points=3"]


def seconds(*command: object, cwd: Path = ROOT) -> list[str]:
    """Progress goes to stderr, apart from the table."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # for alembic
    arguments = [sys.executable, "-m", *map(str, command)]
    subprocess.run(arguments, cwd=cwd, env=os.environ | {"PATH": path}, stdout=2, check=True)
    return [f"{time.perf_counter() - start:.1f}", f"{sum(os.times()[2:4]) - before:.1f}"]


def handed_in(folder: Path, student: str) -> str:
    """The notebook of a student who gets the code and the drill right, and attempts the proof."""
    source = "".join(c.source for c in nbformat.read(folder / "source/week/week.ipynb", 4).cells)
    stock = re.findall(r'Homework\(student, "(.*)", "(.*)"', source)[0]
    secret = re.findall(r"'([0-9a-f]{16})'", source)[0]
    answers = pose(
        "classify-points", f"{secret}/{Homework(student, *stock).draw}", wide=True
    ).answers
    notebook = nbformat.read(folder / "release/week/week.ipynb", 4)
    for cell in notebook.cells:
        for blank, answer in [
            ('student = ""', f"student = {student!r}"),
            (r"raise NotImplementedError\(\)", "return -(g @ d) / (d @ Q @ d)"),
            ("YOUR ANSWER HERE", "It is strongly convex."),
            (r"(?s)answers_3 = \[.*", f"answers_3 = {answers}"),
        ]:
            cell.source = re.sub(blank, answer, cell.source)
    return nbformat.writes(notebook)


def nbgrader_alone(folder: Path, students: list[str]) -> list[str]:
    """Time the same work, filed as nbgrader wants it, in a copy of the folder."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        for student in students:
            (home := Path(scratch, "submitted", student, "week")).mkdir(parents=True)
            (home / "week.ipynb").write_text(handed_in(folder, student), "utf-8")
        return seconds("nbgrader", "autograde", "week", cwd=Path(scratch))


def classroom() -> Iterator[list[str]]:
    yield ["Command", "Seconds", "Processor seconds"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (class_list := folder / "class.txt").write_text("\n".join(STUDENTS))

        def course(*arguments: object) -> list[str]:
            return seconds("course_tools", *arguments, "--out", folder)

        yield ["`course assign`", *course("assign", "other", *ITEMS)]
        yield [
            "the same, `--students`",
            *course("assign", "week", *ITEMS, "--students", class_list),
        ]
        seconds("nbgrader", "generate_assignment", "week", cwd=folder)
        for students in (STUDENTS, ["late"]):
            with zipfile.ZipFile(download := folder / "moodle.zip", "w") as archive:
                for student in students:
                    name = f"{student}_1_assignsubmission_file/week.ipynb"
                    archive.writestr(name, handed_in(folder, student))
            peer, ours = nbgrader_alone(folder, students), course("grade", "week", download)
            pairs = [
                f"{a} : {b} = {float(a) / float(b):.2f}" for a, b in zip(ours, peer, strict=True)
            ]
            yield [f"`course grade` : `nbgrader autograde`, {len(students)} handed in", *pairs]
        yield ["`course grade`, with nothing new", *course("grade", "week", download)]
        with (folder / "marks/week.csv").open(encoding="utf-8-sig") as sheet:
            marks = [(row["Q1"], row["Q3"], row["look at"]) for row in csv.DictReader(sheet)]
        assert marks == [("4", "3", "")] * (len(STUDENTS) + 1)
        for versions in (1, len(STUDENTS)):
            time_taken = course("sheet", f"sheet{versions}", *ITEMS, "--versions", versions)
            yield [f"`course sheet --versions {versions}`", *time_taken]
