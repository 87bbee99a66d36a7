"""Read a folder or a zip of students' files, as Moodle, Canvas or nbgrader hands them over."""

import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from course_tools.errors import CourseError

MOST_BYTES = 100_000_000  # from one student, unpacked
LATE = "Canvas has it as late"

_MOODLE = re.compile(r"(?P<name>.+)_(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<file>.*)")
_CANVAS = re.compile(r"(?i)(?P<name>.+?)(?P<late>_late)?_(?P<number>\d+)_\d+_(?P<file>.+\.\w+)")
# Besides hidden files: what systems add, and the software that a student may zip with the work.
_NOT_WORK = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_NOT_WORK |= {"venv", "library", "course_lib", "course_lib.zip", "my_work"}

Parts = tuple[str, ...]


@dataclass
class Submission:
    """`student` is the name in nbgrader's gradebook, and `number` the one on the platform."""

    student: str
    name: str
    number: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    flags: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _File:
    parts: Parts
    size: int
    read: Callable[[], bytes]


def submissions_in(place: Path, assignment: str, others: Collection[str]) -> list[Submission]:
    """Each student's files, less those in a folder named after one of the `others` assignments."""
    if place.is_dir():
        paths = sorted(p for p in place.rglob("*") if p.is_file() and not p.is_symlink())
        files = [_File(p.relative_to(place).parts, p.stat().st_size, p.read_bytes) for p in paths]
        return _grouped(files, assignment, others)
    if not place.exists():
        raise CourseError(f"There is no folder or file {place}.")
    if place.suffix.lower() == ".ipynb":
        return _grouped([_File((place.name,), place.stat().st_size, place.read_bytes)], "", ())
    try:
        with zipfile.ZipFile(place) as archive:
            return _grouped(list(_members(archive)), assignment, others)
    except zipfile.BadZipFile:
        raise CourseError(f"{place} is not a folder, a notebook or a whole zip file.") from None


def _members(archive: zipfile.ZipFile) -> Iterator[_File]:
    for member in archive.infolist():
        parts = tuple(part for part in re.split(r"[\\/]", member.filename) if part.strip("."))
        if parts and not member.is_dir():
            yield _File(parts, member.file_size, partial(archive.read, member))


def _is_work(parts: Parts) -> bool:
    return not any(part.startswith(".") or part in _NOT_WORK for part in parts)


def _grouped(files: list[_File], assignment: str, others: Collection[str]) -> list[Submission]:
    files = [file for file in files if _is_work(file.parts)]
    depth = _wrapping([file.parts for file in files], assignment, others)
    found: dict[tuple[str, str], Submission] = {}
    for file in files:
        first, *rest = (unicodedata.normalize("NFC", part) for part in file.parts[depth:])
        if len(rest) > 1 and rest[0] in others:
            continue
        match = _MOODLE.fullmatch(first) or (None if rest else _CANVAS.fullmatch(first))
        if match:
            name, number, rest = match["name"], match["number"], [match["file"], *rest]
        else:
            name, number, rest = first if rest else _stem(first), "", rest or [first]
        student = _safe(f"{name}_{number}" if number else name)
        submission = found.setdefault((name, number), Submission(student, name, number))
        if match and match.groupdict().get("late") and not submission.files:
            submission.flags.append(LATE)
        _add(submission, _File(tuple(filter(None, rest)) or (first,), file.size, file.read))
    for submission in found.values():
        _unnumber_modules(submission.files)
    seen: Counter[str] = Counter()
    for submission in found.values():  # some file systems ignore case
        seen[key := submission.student.casefold()] += 1
        submission.student += f"-{seen[key]}" * (seen[key] > 1)
    return list(found.values())


def _wrapping(paths: list[Parts], assignment: str, others: Collection[str]) -> int:
    """How many folders enclose the whole class, as opposed to one student's files."""
    depth = 0
    while len({path[depth] for path in paths}) == 1 and all(len(p) > depth + 1 for p in paths):
        inside = {path[depth + 1] for path in paths}
        if _MOODLE.fullmatch(paths[0][depth]):
            break
        if not any(_MOODLE.fullmatch(name) or _CANVAS.fullmatch(name) for name in inside):
            own = inside & {assignment, *others}
            holders = {p[depth + 1] for p in paths if re.search(r"\.ipynb|\.zip", p[-1])}
            nested = all(len(path) > depth + 3 for path in paths)
            if not nested and (own or len(holders) < 2):
                break
        depth += 1
    return depth


def _add(submission: Submission, file: _File, unpack: bool = True) -> None:
    name = "/".join(re.sub(r'[<>:"\\|?*\x00-\x1f]', "_", part) for part in file.parts)
    if file.size + sum(map(len, submission.files.values())) > MOST_BYTES:
        submission.flags.append(f"{name} was not read: the limit is {MOST_BYTES // 10**6} MB")
        return
    try:
        data = file.read()
        if unpack and name.lower().endswith(".zip"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                for member in _members(archive):
                    if _is_work(member.parts):
                        _add(submission, member, unpack=False)
            return
    except Exception as error:  # a damaged or encrypted zip raises errors of many kinds
        submission.flags.append(f"{name} cannot be read ({error})")
        return
    while submission.files.get(name, data) != data:
        name = str(PurePosixPath(name).with_stem(f"{PurePosixPath(name).stem}_"))
    submission.files[name] = data


def _unnumber_modules(files: dict[str, bytes]) -> None:
    """A numbered copy cannot be imported, so it takes the plain name if that is free."""
    for name in list(files):
        if (plain := re.sub(r"(?:-\d+| ?\(\d+\))\.py$", ".py", name)) not in files:
            files[plain] = files.pop(name)


def _stem(name: str) -> str:
    return re.sub(r"(?:\.ipynb)?\.\w+$", "", name)


def _safe(name: str) -> str:
    """nbgrader puts a student's name in paths, patterns and an unquoted CSV file."""
    return re.sub(r"[^\w.@-]+", "_", name).strip("_.@-")[:100] or "student"
