"""Copy the book to a folder of the reader's own, or make a handout for a class."""

import dataclasses
import os
import re
import tomllib
from pathlib import Path

import tomlkit

from course_tools.config import Book, load_book
from course_tools.errors import CourseError
from course_tools.files import (
    notebook_bytes,
    read_notebook,
    read_text,
    visible_files,
    write_atomically,
)
from course_tools.manuscript.documents import Manuscript
from course_tools.manuscript.edition import Edition
from course_tools.manuscript.references import links_in
from course_tools.manuscript.used_files import may_go_out
from course_tools.site.student_library import README, library_files

_TOOLS = Path(__file__).resolve().parents[1]
_SOLVED = "_solutions"
_HOW_TO_RUN = re.compile(r"(?ms)^## How to run it\n.*?(?=^## |\Z)")

Contents = dict[Path, bytes]  # by path from the book's folder


def installed_book() -> Path:
    """The folder with the `book.toml` and `notebooks/` that came with this package."""
    for folder in (_TOOLS / "bundled", _TOOLS.parent):  # a wheel, or a checkout
        if (folder / "book.toml").is_file():
            return folder
    raise CourseError("This installation has no book in it. Name the folder of one with --from.")


def copy_book(source: Path, destination: Path) -> None:
    """Copy `book.toml` and all of `notebooks/`, but for the work that a reader saved there."""
    folder = source / "notebooks"
    paths = [source / "book.toml", *(p for p in visible_files(folder) if may_go_out(p, folder))]
    _write(source, destination, {path.relative_to(source): path.read_bytes() for path in paths})


def hand_out(source: Path, destination: Path) -> None:
    """Write what the book publishes, and the library.

    Released solutions go in a second copy of their chapter. Students answer just where a solution
    would stand, so merging it into their own copy would conflict, and nbgitpuller would drop it.
    """
    book = load_book(source / "book.toml")
    book = dataclasses.replace(book, solutions=book.solutions or ())
    edition = Edition(book)
    if released := [name for name in book.chapters if name in (book.solutions or ())]:
        solved = {f"{name}{_SOLVED}": edition.notebooks[name] for name in released}
        bare = Edition(dataclasses.replace(book, solutions=()))
        edition.notebooks, edition.notes = bare.notebooks | solved, bare.notes
    contents = _published(edition) | {Path("book.toml"): _settings(book)}
    library = library_files(contents)
    others = (path.relative_to(book.root) for path in visible_files(book.notebooks))
    withheld = [path for path in others if path not in contents]
    _refuse_leftovers(edition, destination, contents, withheld)
    _write(source, destination, contents | library)

    print("The handout holds:", *(path.as_posix() for path in sorted(contents)), sep="\n  ")
    print("  library/, environment.yml and README.md, which install it")
    print(f"Solutions: {', '.join(released) or 'none'}. book.solutions in book.toml releases them.")
    for note in edition.notes:
        print(note)
    if withheld:
        print("Left out, since no published cell uses them and book.files does not name them:")
        print(*(f"  {path.as_posix()}" for path in withheld), sep="\n")


def _write(source: Path, destination: Path, contents: Contents) -> None:
    """Write the files that `destination` lacks. A file that is there is never replaced."""
    if destination.exists() and not destination.is_dir():
        raise CourseError(f"{destination} is a file. Name a folder to copy the book into.")
    if destination.resolve().is_relative_to((source / "notebooks").resolve()):
        raise CourseError(
            f"{destination} is inside the notebooks being copied. Name another folder."
        )
    copied, kept = 0, []
    for name, data in contents.items():
        if not (destination / name).exists():
            write_atomically(destination / name, data)
            copied += 1
        elif (destination / name).read_bytes() != data:
            kept.append(destination / name)
    print(f"Copied {copied} file(s) to {destination}. Change to that folder and run `course lab`.")
    for target in kept:
        print(f"  Kept {target}, which differs. Rename it and copy again for a fresh one.")


def _published(edition: Edition) -> Contents:
    book = edition.book
    files = {path: path.read_bytes() for path in edition.files}
    notebooks = {book.notebooks / f"{name}.ipynb": nb for name, nb in edition.notebooks.items()}
    for path in files.keys() - notebooks.keys():
        if path.suffix == ".ipynb":
            notebooks[path] = edition.publish(path.stem, read_notebook(path))
    pages = {book.notebooks / f"{name}.md": text for name, text in edition.pages.items()}
    present = {*files, *notebooks, *pages}

    def unlinked(text: str, page: Path) -> str:
        for link in reversed(list(links_in(text))):
            target = Path(os.path.normpath(page.parent / link.file))
            if target.is_file() and target not in present:
                text = text[: link.span[0]] + text[slice(*link.words)] + text[link.span[1] :]
        return text

    for path, notebook in notebooks.items():
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = unlinked(cell.source, path)
        files[path] = notebook_bytes(notebook)
    for path, text in pages.items():
        if path.stem == "index":
            text = _HOW_TO_RUN.sub(lambda _: read_text(README) + "\n", text)
        files[path] = unlinked(text, path).encode()
    return {path.relative_to(book.root): data for path, data in files.items()}


def _settings(book: Book) -> bytes:
    """`book.toml` without its comments, and with the numbers of the chapters left behind."""
    settings = tomllib.loads(read_text(book.root / "book.toml"))
    numbers = {document.number or 0 for document in Manuscript(book).unlisted}
    if omitted := numbers.union(book.omitted):
        settings["book"]["omitted"] = sorted(omitted)
    settings["book"]["solutions"] = []
    return tomlkit.dumps(settings).encode()


def _refuse_leftovers(
    edition: Edition, destination: Path, contents: Contents, withheld: list[Path]
) -> None:
    """No file is replaced or deleted, so what an earlier copy left would go out too."""
    solved = [Path("notebooks", f"{name}{_SOLVED}.ipynb") for name in edition.book.chapters]
    leftovers = [p for p in withheld + solved if p not in contents and (destination / p).exists()]
    for path, data in contents.items():
        there = destination / path
        if path.suffix == ".ipynb" and there.is_file() and there.read_bytes() != data:
            notebook, name = read_notebook(there), path.stem.removesuffix(_SOLVED)
            published = Edition(edition.book, {name: notebook}).notebooks[name]
            if [c.source for c in published.cells] != [c.source for c in notebook.cells]:
                leftovers.append(path)
    if leftovers:
        raise CourseError(
            f"{destination} holds solutions or other things that a handout leaves out, in "
            f"{', '.join(path.name for path in leftovers)}. Copy to an empty folder."
        )
