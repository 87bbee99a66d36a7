"""The `course` command. Each subcommand imports what it needs, so that `--help` is quick."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from course_tools.config import Book, find_book
from course_tools.errors import CourseError

_MOST_WARNINGS = 20


def _report_format(book: Book, paths: Sequence[Path] = (), fatal: bool = False) -> None:
    """Only a warning by default: a book with these faults still runs and builds."""
    from course_tools.manuscript.format_checks import format_faults

    faults = format_faults(book, paths)
    if faults and fatal:
        raise CourseError("\n  ".join([f"{len(faults)} fault(s) of format:", *faults]))
    for fault in faults[:_MOST_WARNINGS]:
        print(f"warning: {fault}", file=sys.stderr)
    if len(faults) > _MOST_WARNINGS:
        print(f"warning: `course check --format-only` lists all {len(faults)}", file=sys.stderr)


def _book(options: argparse.Namespace) -> int:
    from course_tools.site.build import build_site

    book = find_book(Path.cwd())
    _report_format(book, [book.notebook(options.only)] if options.only else ())
    site = build_site(book, options.out, options.only)
    page = book.notebook(options.only).stem if options.only else "index"
    print(f"The book is ready. Open {(site / f'{page}.html').as_uri()}")
    out = f' --out "{options.out}"' if options.out else ""
    print(f"To run its code on the page, read it through `course serve{out}`.")
    return 0


def _serve(options: argparse.Namespace) -> int:
    from course_tools.site.serve import serve

    book = None if options.out else find_book(Path.cwd())
    serve((book.root / book.directory if book else options.out) / "html", options.port)
    return 0


def _pdf(options: argparse.Namespace) -> int:
    from course_tools.site.pdf import build_pdf

    book = find_book(Path.cwd())
    _report_format(book)
    print(f"The PDF is ready: {build_pdf(book, options.out)}")
    return 0


def _slides(options: argparse.Namespace) -> int:
    from course_tools.site.slides import build_slides

    book = find_book(Path.cwd())
    for deck in build_slides(book, options.chapters, options.out):
        print(f"The slides are ready. Open {deck.as_uri()}")
    return 0


def _lab(options: argparse.Namespace) -> int:
    book = find_book(Path.cwd())
    environment = {key: value for key, value in os.environ.items() if key != "COURSE_EXPLORERS"}
    # This folder's one setting opens Markdown rendered. The reader's own settings come before it.
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), Path(__file__).with_name("jupyter_config")]
    environment["JUPYTER_CONFIG_PATH"] = os.pathsep.join(str(path) for path in folders if path)
    command = [sys.executable, "-m", "jupyterlab", *options.passed_on]
    if (book.notebooks / "index.md").is_file() and "default_url" not in " ".join(command):
        command.append("--LabApp.default_url=/lab/tree/index.md")
    if os.name == "posix":  # JupyterLab then gets Ctrl-C, and asks before it stops
        os.chdir(book.notebooks)
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, cwd=book.notebooks, env=environment)


def _selection(names: Sequence[str]) -> tuple[Book, list[Path]]:
    """Notebooks given by path or by name; every chapter if none is given."""
    try:
        book = find_book(Path.cwd())
    except CourseError:
        if not names or not all(Path(name).is_file() for name in names):
            raise
        book = Book(Path.cwd(), title="", chapters=())  # files can be run without a book
    paths = [
        Path(name).resolve() if Path(name).is_file() else book.notebook(name) for name in names
    ]
    if not names and not book.chapters:
        raise CourseError("book.chapters in book.toml is empty, so there is nothing to run.")
    return book, list(dict.fromkeys(paths)) or book.chapter_paths


def _check(options: argparse.Namespace) -> int:
    from course_tools.running.execute import check

    book, paths = _selection(options.notebooks)
    _report_format(book, paths if options.notebooks else (), fatal=options.format_only)
    if options.format_only:
        print("The format is sound.")
        return 0
    return check(paths, options.seed, book.jobs, options.again, options.claims_only)


def _run(options: argparse.Namespace) -> int:
    from course_tools.running.execute import run_in_place

    book, paths = _selection(options.notebooks)
    run_in_place(paths, book.timeout, book.jobs)
    return 0


def _renumber(options: argparse.Namespace) -> int:
    from course_tools.manuscript.renumber import renumber

    renumber(find_book(Path.cwd()), options.number_sections, options.dry_run)
    return 0


def _copy(options: argparse.Namespace) -> int:
    from course_tools.classroom.handout import copy_book, hand_out, installed_book

    source = find_book(options.source.resolve()).root if options.source else installed_book()
    if not options.source:
        here = next(
            (p for p in (Path.cwd(), *Path.cwd().parents) if (p / "book.toml").is_file()), None
        )
        if here and here.resolve() not in (source, options.directory.resolve()):
            print(f"Copying the installed book. For the one in {here}, add `--from .`")
    (hand_out if options.handout else copy_book)(source, options.directory)
    return 0


def _assign(options: argparse.Namespace) -> int:
    from course_tools.classroom.assignment import assign

    book = find_book(Path.cwd())
    assign(book, options.name, options.items, options.out, options.students, options.blind)
    return 0


def _grade(options: argparse.Namespace) -> int:
    if not find_spec("nbgrader"):
        raise CourseError("Marking needs nbgrader: `pip install nbgrader`.")
    from course_tools.classroom.grade import grade

    here = Path.cwd() if Path("nbgrader_config.py").is_file() else None
    folder = options.out or here or find_book(Path.cwd()).root / "grading"
    grade(folder.resolve(), options.name, options.submissions)
    return 0


def _sheet(options: argparse.Namespace) -> int:
    from course_tools.classroom.sheet import sheet

    book = find_book(Path.cwd())
    sheet(book, options.name, options.items, options.out, options.versions, options.exam)
    return 0


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number, 0 or more, not {text!r}")
    return int(text)


def _folder(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="course", description="Read, check and build the book.")
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")
    sub = {}
    for name, action, summary in [
        ("assign", _assign, "write exercises and drills as a source notebook for nbgrader"),
        ("grade", _grade, "mark a folder or zip of submissions with nbgrader"),
        ("sheet", _sheet, "print exercises and drills as a sheet or an exam, with a key"),
        ("book", _book, "execute the chapters and build the site"),
        ("lab", _lab, "open the notebooks in JupyterLab, which gets any further options"),
        (
            "check",
            _check,
            "run the notebooks under nbval, and fail on a false claim or a stale output",
        ),
        ("copy", _copy, "copy the book to a folder, keeping any file that is already there"),
        ("pdf", _pdf, "write the whole book as one PDF (needs Chromium, Chrome or Edge)"),
        ("renumber", _renumber, "put all numbers in order, and update and link every reference"),
        ("run", _run, "execute notebooks and store their outputs in place"),
        ("slides", _slides, "make a deck for lecturing from each chapter named"),
        ("serve", _serve, "serve the built site on this computer, so that its pages run Python"),
    ]:
        sub[name] = commands.add_parser(name, help=summary, description=summary)
        sub[name].set_defaults(action=action)
    for name in ("assign", "grade", "sheet"):
        sub[name].add_argument("name", metavar="NAME", help="such as week3")
        sub[name].add_argument(
            "--out", type=_folder, metavar="DIR", help="nbgrader's folder (default: grading)"
        )
    for name in ("assign", "sheet"):
        sub[name].add_argument(
            "items",
            nargs="+",
            metavar="ITEM[=POINTS]",
            help="an exercise's number or a drill's name; 3.4=3+2 is 3 for code and 2 for words",
        )
    sub["assign"].add_argument(
        "--students", type=_folder, metavar="FILE", help="IDs, one a line, to deal the drills to"
    )
    sub["assign"].add_argument(
        "--blind", action="store_true", help="do not tell students when a drill is all right"
    )
    sub["grade"].add_argument(
        "submissions",
        nargs="?",
        type=_folder,
        metavar="SUBMISSIONS",
        help="a folder, zip or notebook (default: nbgrader's folder `submitted`)",
    )
    sub["sheet"].add_argument(
        "--versions", type=int, default=1, metavar="N", help="each with other numbers in its drills"
    )
    sub["sheet"].add_argument(
        "--exam", action="store_true", help="room to answer, and no hints or exercise numbers"
    )
    sub["book"].add_argument("--only", metavar="NAME", help="preview this notebook alone")
    sub["slides"].add_argument("chapters", nargs="+", metavar="CHAPTER", help="its name or number")
    sub["serve"].add_argument("--port", type=int, metavar="N", help="(default: 8765)")
    for name in ("book", "pdf", "serve", "slides"):
        sub[name].add_argument("--out", type=_folder, metavar="DIR", help="the build folder")
    for name in ("check", "run"):
        sub[name].add_argument(
            "notebooks",
            nargs="*",
            metavar="NOTEBOOK",
            help="a name or path (default: all chapters)",
        )
    sub["check"].add_argument("--seed", type=_seed, metavar="N", help="replace the book's seed")
    sub["check"].add_argument(
        "--format-only", action="store_true", help="run nothing, and fail on a fault of format"
    )
    sub["check"].add_argument(
        "--again", action="store_true", help="then run every cell once more, in reverse order"
    )
    sub["check"].add_argument(
        "--claims-only", action="store_true", help="do not compare the stored outputs"
    )
    sub["renumber"].add_argument("--dry-run", action="store_true", help="report, but write nothing")
    sub["renumber"].add_argument(
        "--number-sections", action="store_true", help="also in chapters that number none"
    )
    sub["copy"].add_argument("directory", type=_folder, metavar="DIR")
    sub["copy"].add_argument(
        "--handout",
        "--without-solutions",
        action="store_true",
        help="copy only what is published, with just the solutions that book.solutions releases",
    )
    sub["copy"].add_argument(
        "--from",
        dest="source",
        type=_folder,
        metavar="BOOK",
        help="the folder of the book to copy (default: the installed book)",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, unknown = parser.parse_known_args(arguments)
    if unknown and options.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(unknown)}")
    options.passed_on = unknown
    try:
        return options.action(options)
    except (CourseError, OSError) as error:
        print(f"course: {error}", file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("course_tools."):
            raise
        print(
            f"course: a handout's library has no `course {options.command}`, only lab, check, "
            "run and renumber. Install the whole package for the rest.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        print("course: interrupted", file=sys.stderr)
        return 130
