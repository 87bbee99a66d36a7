"""Whose files are whose, in what a learning platform hands over."""

import io
import zipfile

import pytest

from course_tools.classroom import submissions
from course_tools.classroom.submissions import submissions_in
from course_tools.errors import CourseError


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


LAYOUTS = {
    "moodle": (
        [
            "Zoë O'Neil_12_assignsubmission_file_/week (1).ipynb",
            "Bo Li_7_assignsubmission_file/a.ipynb",
        ],
        {"Zoë_O_Neil_12": ["week (1).ipynb"], "Bo_Li_7": ["a.ipynb"]},
    ),
    "moodle without folders": (
        ["Bo Li_7_assignsubmission_file_week.ipynb", "Bo Li_8_assignsubmission_file_week.ipynb"],
        {"Bo_Li_7": ["week.ipynb"], "Bo_Li_8": ["week.ipynb"]},
    ),
    "one from moodle": (["Bo_7_assignsubmission_file/w.ipynb"], {"Bo_7": ["w.ipynb"]}),
    "canvas": (
        ["libo_7_901_week-1.ipynb", "libo_7_902_proof.jpg", "ngann_LATE_8_903_week_2_3_a.ipynb"],
        {"libo_7": ["proof.jpg", "week-1.ipynb"], "ngann_8": ["week_2_3_a.ipynb"]},
    ),
    "nbgrader": (
        ["s1/week/week.ipynb", "s1/earlier/earlier.ipynb", "s2/earlier/earlier.ipynb"],
        {"s1": ["week/week.ipynb"]},
    ),
    "folders": (["s1/week.ipynb", "s2/week.ipynb"], {"s1": ["week.ipynb"], "s2": ["week.ipynb"]}),
    "files": (["s.1.ipynb", "s2.ipynb.txt"], {"s.1": ["s.1.ipynb"], "s2": ["s2.ipynb.txt"]}),
}


@pytest.mark.parametrize("wrapping", ["", "Week 2 downloads/"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_zip_and_its_unpacked_folder_give_the_same_students(tmp_path, layout, wrapping):
    names, expected = LAYOUTS[layout]
    litter = [".DS_Store", "__MACOSX/a/._week.ipynb", "s1/.ipynb_checkpoints/week.ipynb"]
    (tmp_path / "all.zip").write_bytes(zipped({wrapping + n: "{}" for n in names + litter}))
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        archive.extractall(tmp_path / "all")
    for place in ("all.zip", "all"):
        found = submissions_in(tmp_path / place, "week", {"earlier"})
        assert {one.student: sorted(one.files) for one in found} == expected


def test_a_students_own_zip_is_unpacked_within_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MOST_BYTES", 2000)
    own = zipped({"../work/week.ipynb": "{}", "work/library/course_lib/a.py": ""})
    files = {"a/work.zip": own, "b/work.zip": own[:40], "c/film.mp4": "x" * 2001}
    (tmp_path / "all.zip").write_bytes(zipped(files))
    a, b, c = submissions_in(tmp_path / "all.zip", "week", ())
    assert a.files == {"work/week.ipynb": b"{}"} and not a.flags
    assert "work.zip cannot be read" in b.flags[0] and "film.mp4 was not read" in c.flags[0]


def test_names_that_look_alike_stay_apart(tmp_path):
    (tmp_path / "all.zip").write_bytes(zipped({"Bo Li.ipynb": "1", "bo_li.ipynb": "2"}))
    found = submissions_in(tmp_path / "all.zip", "week", ())
    assert [one.student for one in found] == ["Bo_Li", "bo_li-2"]


def test_a_download_cut_short_is_named(tmp_path):
    (tmp_path / "all.zip").write_bytes(zipped({"a.ipynb": "{}"})[:30])
    with pytest.raises(CourseError, match="not a folder, a notebook or a whole zip"):
        submissions_in(tmp_path / "all.zip", "week", ())


def test_a_numbered_module_takes_the_plain_name_only_if_it_is_free(tmp_path):
    (home := tmp_path / "Ada_1_assignsubmission_file").mkdir()
    for name in ("mine-1.py", "mine.py", "other (2).py"):
        (home / name).write_text(name)
    (submission,) = submissions_in(tmp_path, "week", [])
    expected = {"mine-1.py": b"mine-1.py", "mine.py": b"mine.py", "other.py": b"other (2).py"}
    assert submission.files == expected
