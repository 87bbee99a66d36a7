"""Put a student's work into a fresh copy of the assignment.

Whatever in the student's notebook differs from the released one is work. It belongs to the
question under which it stands, or, if it defines what a question asks for, to that question.
So it does not matter which cells were duplicated, deleted, moved or changed in type.
"""

import ast
import builtins
import copy
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import compute_checksum, is_grade, is_locked

from course_lib.teaching.drills.marking import REPLIES
from course_tools.manuscript.cell_names import names_of
from course_tools.manuscript.code import code_for, parsed

_BLANK = "raise NotImplementedError"
_INSTALLS = re.compile(r"(?m)^( *)([%!]?(?:\S+ -m )?(?:pip3?|conda|mamba) install\b.*)")
_PASSED = re.compile(f"passed on all|{re.escape(REPLIES['done'])}")
_ELSEWHERE = "*This was left blank. Any answer is in the question's other cells.*"


@dataclass(eq=False)
class _Piece:
    """A cell of work. It follows the released cell `after`, or if `own`, stands in its place."""

    after: int
    own: bool
    is_code: bool
    source: str
    pictures: dict = field(default_factory=dict)


def grade_id(cell: NotebookNode) -> str:
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


def questions_of(cells: list[NotebookNode]) -> list[int]:
    """The number of the question that each cell belongs to, or 0 above the first."""
    numbers = [0]
    for cell in cells:
        heading = re.fullmatch(r"q(\d+)", grade_id(cell))
        numbers.append(int(heading[1]) if heading else numbers[-1])
    return numbers[1:]


class CleanCopy:
    """`doubts` has, for each question, what a marker should see if the question loses points."""

    def __init__(self, released: NotebookNode, handed_in: NotebookNode) -> None:
        self.released: list[NotebookNode] = released.cells
        self.question = questions_of(self.released)
        self.doubts: dict[int, list[str]] = defaultdict(list)
        homes = self._homes(handed_in.cells)
        self.is_recognised = bool(homes)
        self.work = self._work(handed_in.cells, homes)
        self.answers: dict[int, _Piece] = {}
        self.placed: set[_Piece] = set()
        boxes = [i for i, cell in enumerate(self.released) if _is_box(cell)]
        for box in sorted(boxes, key=lambda i: self.released[i].cell_type != "code"):
            is_code = self.released[box].cell_type == "code"
            (self._place_code if is_code else self._place_text)(box)
        self.attempted = {self.question[i] for i in self.answers}
        self.attempted |= {self.question[piece.after] for piece in self._added}
        self._point_to_the_rest(boxes)
        self.notebook = copy.deepcopy(released)
        self.notebook.cells = self._cells()

    @property
    def typed_id(self) -> str:
        """The student ID in the notebook, where it is written out as text or a number."""
        statements = [s for piece in self.answers.values() for s in parsed(piece.source).body]
        for node in reversed(statements):
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "student":
                return str(node.value.value) if isinstance(node.value, ast.Constant) else ""
        return ""

    @property
    def _added(self) -> list[_Piece]:
        return [piece for piece in self.work if piece not in self.placed]

    def _work(self, cells: list[NotebookNode], homes: dict[int, int]) -> list[_Piece]:
        unchanged = {_words(cell) for cell in self.released} | {""}
        work, after = [], 0
        for index, cell in enumerate(cells):
            after = homes.get(index, after)
            if _PASSED.search(str(cell.get("outputs"))):
                self.doubts[self.question[after]].append("the check passed in the student's run")
            if _words(cell) in unchanged:
                continue
            if _has_its_checksum(cell):
                if _is_code(cell):
                    self.doubts[self.question[after]].append("it is from an earlier release")
                continue
            own = index in homes and _is_box(self.released[after])
            kind, source = self.released[after].cell_type if own else cell.cell_type, cell.source
            if index in homes and not own and kind != "code":  # typed into the question's text
                given = self.released[after].source.splitlines()
                source = "\n".join(line for line in source.splitlines() if line not in given)
            if source.strip():
                work.append(_Piece(after, own, kind == "code", source, cell.get("attachments", {})))
        return work

    def _homes(self, cells: list[NotebookNode]) -> dict[int, int]:
        """The released cell that each cell is, by its id, its name in nbgrader, or its text."""
        homes: dict[int, int] = {}
        for key in (lambda cell: cell.get("id"), grade_id, _words):
            keys = [key(cell) for cell in self.released]
            for index, cell in enumerate(cells):
                if index not in homes and key(cell) and keys.count(key(cell)) == 1:
                    if (home := keys.index(key(cell))) not in homes.values():
                        homes[index] = home
        return homes

    def _place_code(self, box: int) -> None:
        """Take the version that the question's test would meet if all cells were run in order."""
        question, names = self.question[box], _asked_for(self.released[box])
        later = [i for i in range(box, len(self.released)) if self.question[i] == question]
        test = next((i for i in later if _is_test(self.released[i])), later[-1] + 1)
        here = [piece for piece in self.work if self.question[piece.after] == question]
        shared = sum(bool(names & _asked_for(cell)) for cell in self.released) > 1
        versions = [piece for piece in (here if shared else self.work) if _defines(piece, names)]
        candidates = versions or [piece for piece in here if piece.own and piece.after == box]
        if not candidates:
            return
        chosen = max(
            reversed(candidates),
            key=lambda p: (_BLANK not in p.source, p.is_code, p in here, p.after < test),
        )
        if len({piece.source for piece in versions}) > 1:
            self.doubts[question].append(f"there are {len(versions)} versions of the answer")
        self.answers[box] = _Piece(box, True, True, _as_code(chosen.source))
        self.placed |= {chosen} & set(here)  # another question may need it too
        for piece in here:
            leads_up = chosen in here and here.index(piece) < here.index(chosen)
            superseded = piece in versions and piece.after < test
            if piece.is_code and piece.after >= box and (leads_up or superseded):
                piece.after, piece.own = box - 1, False

    def _place_text(self, box: int) -> None:
        """All the text under a question is its written answer."""
        texts = []
        pictures: dict[str, dict] = {}
        for number, piece in enumerate(self._added):
            elsewhere = piece.own and piece.after != box
            if self.question[piece.after] == self.question[box] and not (
                piece.is_code or elsewhere
            ):
                # Every pasted picture is called image.png.
                texts.append(piece.source.replace("attachment:", f"attachment:{number}-"))
                pictures |= {f"{number}-{name}": data for name, data in piece.pictures.items()}
                self.placed.add(piece)
        if texts:
            self.answers[box] = _Piece(box, True, False, "\n\n".join(texts), pictures)

    def _point_to_the_rest(self, boxes: list[int]) -> None:
        """nbgrader gives a blank box 0 unseen, though the answer may be in a comment near it."""
        for box in boxes:
            cell = self.released[box]
            if is_grade(cell) and box not in self.answers and self.question[box] in self.attempted:
                is_code = cell.cell_type == "code"
                self.answers[box] = _Piece(box, True, is_code, "# " * is_code + _ELSEWHERE)
        for piece in self._added:
            question = self.question[piece.after]
            if not piece.is_code:
                self.doubts[question].append("it has added text, which no test can read")
            if question in (0, self.question[-1]):
                where = "at the end" if question else "at the top"
                for blank in set(self.question) - self.attempted:
                    self.doubts[blank].append(f"it is blank, but cells were added {where}")

    def _cells(self) -> list[NotebookNode]:
        cells = []
        for index, given in enumerate(self.released):
            cells.append(copy.deepcopy(given))
            if answer := self.answers.get(index):
                cells[-1].update(_cell(answer), id=given.id, metadata=cells[-1].metadata)
            cells += [_cell(piece) for piece in self._added if piece.after == index]
        # Cells may have been run out of order, or the stub's own imports deleted.
        spare = [cell.source for cell in self.released if _is_code(cell) and not _is_test(cell)]
        spare += [piece.source for piece in self.work if piece.is_code]
        asked_for = set().union(*map(_asked_for, self.released))
        bound, complete = set(dir(builtins)) | asked_for, []
        for cell in cells:
            if _is_code(cell):
                missing = names_of(cell.source).borrowed - bound
                if missing and (code := code_for(missing, spare)) and "nbgrader" in cell.metadata:
                    complete.append(new_code_cell(f"# The next cell needs this\n{code}"))
                    bound |= names_of(code).bound
                bound |= names_of(cell.source).bound
            complete.append(cell)
        return complete


def _cell(piece: _Piece) -> NotebookNode:
    if piece.is_code:  # marking must not change the marker's Python
        return new_code_cell(_INSTALLS.sub(r"\1pass  # \2", piece.source))
    cell = new_markdown_cell(piece.source)
    if piece.pictures:
        cell["attachments"] = piece.pictures
    return cell


def _is_code(cell: NotebookNode) -> bool:
    return cell.cell_type == "code"


def _is_box(cell: NotebookNode) -> bool:
    """Whether students are meant to fill in this released cell."""
    return not is_locked(cell) and (_is_code(cell) or bool(grade_id(cell)))


def _is_test(cell: NotebookNode) -> bool:
    return is_grade(cell) and is_locked(cell)


def _words(cell: NotebookNode) -> str:
    return " ".join(cell.source.split())


def _has_its_checksum(cell: NotebookNode) -> bool:
    """Whether the cell is as it was released, though the lecturer may have corrected it since."""
    with suppress(KeyError, AttributeError, TypeError, ValueError):
        return bool(cell.metadata.nbgrader.checksum == compute_checksum(cell))
    return False


def _asked_for(cell: NotebookNode) -> set[str]:
    if not (_is_code(cell) and _is_box(cell)):
        return set()
    functions = (node for node in parsed(cell.source).body if isinstance(node, ast.FunctionDef))
    stubs = {node.name for node in functions if _BLANK in ast.unparse(node)}
    return stubs | set(re.findall(r"(?m)^(student|answers_\d+) =", cell.source))


def _defines(piece: _Piece, names: set[str]) -> bool:
    code = _as_code(piece.source)
    written = re.findall(r"(?m)^def +(\w+)|^(\w+) *=", code)  # even in code that does not parse
    return bool(names & names_of(code).bound.union(*written))


def _as_code(source: str) -> str:
    """Code in a Markdown cell may stand between fences."""
    return "\n".join(re.findall(r"(?ms)^```\w*\n(.*?)^```", source)) or source
