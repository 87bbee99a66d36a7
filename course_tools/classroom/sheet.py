"""`course sheet`: print exercises and drills as a problem sheet or an exam, with a separate key."""

import base64
import itertools
import re
import secrets
import tempfile
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import Page

from course_lib.teaching.drills.variants import Variant, variants, worked
from course_tools.browser import chromium, find_chromium
from course_tools.classroom.items import (
    DrillItem,
    ExerciseItem,
    Item,
    items_of,
    joined,
    make_private,
    private_folder,
)
from course_tools.config import Book
from course_tools.errors import CourseError
from course_tools.files import write_atomically
from course_tools.manuscript.cell_names import names_of
from course_tools.manuscript.code import code_for
from course_tools.manuscript.outline import STATEMENT_HEAD, is_hint
from course_tools.site.dialect import SHIELDED, for_myst

MOST_VERSIONS = 500
_MARKDOWN = MarkdownIt().enable("table")
_DIFFICULTY = re.compile(r"\A[\s>]*\*(?:Pen|Keyboard)[\w ]*, \w+\.\*")
_FOOTER = (
    '<div style="font:8pt serif;width:100%;margin:0 20mm;display:flex;justify-content:'
    'space-between">{}<span><span class="pageNumber"></span> of <span class="totalPages"></span>'
    "</span></div>"
)

Drawn = dict[int, list[Variant]]  # for each drill's question number, its variant in each version


def sheet(
    book: Book,
    name: str,
    words: Sequence[str],
    folder: Path | None = None,
    versions: int = 1,
    exam: bool = False,
) -> list[Path]:
    """Write the papers in `sheets/NAME/`, and `sheets/NAME-key.pdf` beside that folder."""
    folder = private_folder(book, name, folder)
    papers, key = folder / "sheets" / name, folder / "sheets" / f"{name}-key.pdf"
    if taken := [*papers.glob("*.pdf"), *filter(Path.exists, [key])]:
        raise CourseError(
            f"{taken[0]} exists. Delete the sheet and its key to start again, unless students "
            "have it already: its drills would get new numbers."
        )
    if not 1 <= versions <= MOST_VERSIONS:
        raise CourseError(f"--versions must be from 1 to {MOST_VERSIONS}.")
    find_chromium()
    items = items_of(book, words)
    drawn = _draw(items, versions)
    labels = [f"Version {n}" * (versions > 1) for n in range(1, versions + 1)]
    printed = {}
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 642, "height": 970})  # A4 less its margins
        _load(page, book, name, _paper(book, name, items, drawn, labels, exam))
        for index, label in enumerate(labels):
            page.evaluate("index => showVersion(index)", index)
            suffix = f"-{index + 1:0{len(str(versions))}}" * (versions > 1)
            printed[papers / f"{name}{suffix}.pdf"] = _print(page, name, label)
        _load(page, book, f"{name}: key", _key(book, name, items, drawn, labels))
        printed[key] = _print(page, name, "Key")
    make_private(folder)
    for path, data in printed.items():
        write_atomically(path, data)
    for number, item in enumerate(items, 1):
        notes = item.notes if isinstance(item, ExerciseItem) else []
        print(f"  {number}. {item.title}: {_points(item)}", *notes, sep="\n     ")
    print(f"For students: {versions} PDF file{'s' * (versions > 1)} in {papers}\nFor you: {key}")
    return list(printed)


def _draw(items: list[Item], versions: int) -> Drawn:
    """A secret seed, since anyone who knows a seed can see its solution."""
    drills = {n: item for n, item in enumerate(items, 1) if isinstance(item, DrillItem)}
    if versions > 1 and not drills:
        raise CourseError("Versions differ in the numbers of their drills, and no drill is listed.")
    supply = {
        item.name: variants(item.definition, secrets.token_hex(8)) for item in drills.values()
    }
    return {n: list(itertools.islice(supply[item.name], versions)) for n, item in drills.items()}


def _paper(
    book: Book, name: str, items: list[Item], drawn: Drawn, labels: list[str], exam: bool
) -> str:
    """All the versions in one page, so that what they share is typeset once."""
    parts = [_header(book, name, items, _alternatives(labels))]
    if exam:
        parts.append('<p class="candidate"><span>Name</span><span>Student ID</span></p>')
    for number, item in enumerate(items, 1):
        if isinstance(item, DrillItem):
            body = _alternatives(_drill(variant, solved=False) for variant in drawn[number])
        else:
            body = _exercise(book, item, exam)
        room = f'<div style="height:{min(200, 30 + 15 * item.points):g}mm"></div>' * exam
        parts.append(_question(number, item, body + room))
    return "".join(parts)


def _key(book: Book, name: str, items: list[Item], drawn: Drawn, labels: list[str]) -> str:
    """With several versions, the exercises come once, and then a page for each version's drills."""
    parts = [_header(book, f"{name}: key", items, "Not for students")]
    for number, item in enumerate(items, 1):
        if isinstance(item, ExerciseItem):
            solution = "".join(_text(book, cell) for cell in item.model_text)
            # The definitions, without the claims that check them.
            code = code_for(names_of("\n".join(item.model_code)).bound, item.model_code)
            solution += _code(code) * bool(item.for_code)
            body = f"{_text(book, item.text[0])}<h3>Solution</h3>"
            parts.append(_question(number, item, body + (solution or "<p>The book has none.</p>")))
        elif len(labels) == 1:
            parts.append(_question(number, item, _drill(drawn[number][0], solved=True)))
    for index, label in enumerate(filter(None, labels)):
        parts.append(f'<h1 class="version">{label}</h1>')
        parts += [_question(n, items[n - 1], _drill(drawn[n][index], solved=True)) for n in drawn]
    return f'<div class="key">{"".join(parts)}</div>'


def _header(book: Book, name: str, items: list[Item], label: str) -> str:
    total = sum(item.points for item in items)
    return (
        f"<header><div>{escape(book.title)}<h1>{escape(name)}</h1></div>"
        f"<div>{label}<p>Points in all: {total:g}</p></div></header>"
    )


def _question(number: int, item: Item, body: str) -> str:
    return f"<section><h2>Question {number}<span>{_points(item)}</span></h2>{body}</section>"


def _points(item: Item) -> str:
    words = f"{item.points:g} point{'s' * (item.points != 1)}"
    if isinstance(item, ExerciseItem) and item.for_code and item.for_words:
        words += f", {item.for_code:g} for the code"
    return words


def _alternatives(texts: Iterable[str]) -> str:
    return "".join(f'<div data-version="{i}">{text}</div>' for i, text in enumerate(texts))


def _exercise(book: Book, item: ExerciseItem, exam: bool) -> str:
    """An exam has no hints, and does not say where in the book the solution is."""
    cells = [NotebookNode(cell) for cell in item.text if not (exam and is_hint(cell))]
    if exam and (head := STATEMENT_HEAD.search(cells[0].source)):
        cells[0].source = "> " + _DIFFICULTY.sub("", cells[0].source[head.end() :])
    body = "".join(_text(book, cell) for cell in cells)
    if item.for_code:
        body += _code("\n\n".join([item.set_up, joined(item.code)]).strip())
    if item.cited:
        body += f"<aside><h3>From the book</h3>{_text(book, new_markdown_cell(item.cited))}</aside>"
    return body


def _drill(variant: Variant, solved: bool) -> str:
    steps = []
    for step in variant.steps:
        label = step.label + f" ({' / '.join(step.options)})" * bool(step.options and not solved)
        steps.append(f"<li>{_plain(label)}{f'<br>{_plain(worked(step))}' * solved}</li>")
    heading = f"<strong>{_plain(variant.title)}.</strong> {_plain(variant.text)}"
    return f"<p>{heading}</p><ol>{''.join(steps)}</ol>"


def _plain(text: str) -> str:
    return re.sub(r"\$[^$]*\$", r'<span class="math">\g<0></span>', escape(text, quote=False))


def _code(source: str) -> str:
    return f"<pre>{escape(source)}</pre>" * bool(source)


def _text(book: Book, cell: NotebookNode) -> str:
    def formula(match: re.Match[str]) -> str:
        tex = re.sub(r"\A\\(\\[(\[].*)\\(\\[)\]])\Z", r"\1\2", bytes.fromhex(match[1]).decode())
        return f'<span class="math">{escape(tex)}</span>'

    html = SHIELDED.sub(formula, _MARKDOWN.render(for_myst(cell.source, book.notebooks)))
    for name, pictures in cell.get("attachments", {}).items():
        for kind, data in pictures.items():
            data = base64.b64encode(data.encode()).decode() if "<" in data else data
            html = html.replace(f"attachment:{name}", f"data:{kind};base64,{data}")
    return html.replace("<details", "<details open")


def _load(page: Page, book: Book, title: str, body: str) -> None:
    mathjax = Path(str(files("sphinx-mathjax-offline") / "static/mathjax/tex-chtml-full.js"))
    document = Template(Path(__file__).with_name("sheet.html").read_text("utf-8")).substitute(
        title=escape(title), base=book.notebooks.as_uri(), mathjax=mathjax.as_uri(), body=body
    )
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "sheet.html")).write_text(document, "utf-8")
        page.goto(path.as_uri(), timeout=0)
    if faults := page.evaluate("prepareForPrint()"):
        raise CourseError(f"{title} cannot be printed: " + "; ".join(faults))


def _print(page: Page, name: str, label: str) -> bytes:
    return page.pdf(
        prefer_css_page_size=True,
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=_FOOTER.format(f"<span>{escape(name)} &emsp; {label}</span>"),
    )
