"""`course slides`: cut a deck out of the page that the site makes of a chapter."""

import dataclasses
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from string import Template

from bs4 import BeautifulSoup, Tag

from course_tools.config import Book
from course_tools.files import write_atomically
from course_tools.site.build import build_site
from course_tools.site.build_folder import take_over
from course_tools.site.extension.furniture import DEFINES_MACRO, without_delimiters

_HERE = Path(__file__).parent
_ASSETS = ("course.css", "pygments.css", "fit.js", "typeset.js", "mathjax/tex-chtml-full.js")
_LEFT_OUT = "#drills, #exercises, details, button, .headerlink, .course-claim"
_FORMULA = "div.math, .course-equation"
_PICTURE = ".course-explorer, figure, img"
_CODE = ".cell_input .highlight, .course-beside .cell :is(.highlight, pre)"
_KINDS = {
    ".course-statement": "text",
    ".course-proof": "aside proof",
    _PICTURE: "picture",
    _CODE: "aside code",
}


def build_slides(book: Book, names: Sequence[str], out: Path | None = None) -> list[Path]:
    """Write the decks to `slides/` in the build folder, and return their paths."""
    out = (out or book.root / book.directory).resolve()
    take_over(out, book.notebooks)
    chapters = tuple(dict.fromkeys(book.notebook(name).stem for name in names))
    book = dataclasses.replace(
        book, chapters=chapters, pages=(), solutions=(), claims_index=False, api_reference=False
    )
    with tempfile.TemporaryDirectory() as scratch:
        site = build_site(book, Path(scratch), cache=out / "cache", with_python=False)
        return write_decks(site, chapters, out / "slides")


def write_decks(site: Path, names: Sequence[str], folder: Path) -> list[Path]:
    assets = [site / "_static" / name for name in _ASSETS]
    assets += (site / "_static/mathjax/output/chtml/fonts").rglob("*.woff")
    for asset in (*assets, *site.glob("_images/*"), *site.glob("_files/*/*")):
        write_atomically(folder / asset.relative_to(site), asset.read_bytes())
    for name in ("slides.css", "slides.js"):
        shutil.copyfile(_HERE / name, folder / "_static" / name)
    for name in names:
        page = (site / f"{name}.html").read_text(encoding="utf-8")
        write_atomically(folder / f"{name}.html", _deck(page).encode())
    return [folder / f"{name}.html" for name in names]


def _deck(page: str) -> str:
    article = BeautifulSoup(page, "html.parser").find_all("article", limit=1)[0]
    for element in article.select(_LEFT_OUT):
        element.extract()
    for link in article.select("a[href]:not([href^='#'], [href*='://'])"):
        link.unwrap()
    macros = [
        str(math) for math in article.select(".math") if DEFINES_MACRO.search(math.get_text())
    ]
    title = article.find_all("h1", limit=1)[0]
    slides, contents, label = [], [], ""
    for section in article.select("section"):
        heading = section.find_all(["h1", "h2", "h3", "h4", "h5", "h6"], limit=1)[0].extract()
        words, items = heading.decode_contents(), list(_items(section))
        if items and heading.name == "h2":
            contents.append(f'<a href="#{section["id"]}">{words}</a>')
        for number, (kind, blocks) in enumerate(items):
            name = f' id="{section["id"]}"' * (number == 0)
            slides.append(
                _slide(f'class="slide {kind}"{name}', label if "aside" in kind else words, blocks)
            )
            statement = blocks[0].css.match(".course-statement") and blocks[0].strong
            label = statement.decode_contents().rstrip(".") if statement else words
    opening = _slide('class="slide title"', title.decode_contents(), contents)
    return Template((_HERE / "deck.html").read_text(encoding="utf-8")).substitute(
        title=escape(without_delimiters(title.get_text())),
        macros="".join(macros),
        slides="\n".join([opening, *slides]),
    )


def _slide(attributes: str, heading: str, blocks: Sequence[Tag | str]) -> str:
    body = "".join(map(str, blocks))
    flow = f'<div class="flow bd-article"><div class="content">{body}</div></div>'
    return f"<section {attributes}><header>{heading}</header>{flow}</section>"


def _items(section: Tag) -> Iterator[tuple[str, list[Tag]]]:
    """The kind and the blocks of each slide. Prose that runs on stays together, up to a table."""
    blocks = [section, *_blocks(section), section]
    prose: list[Tag] = []
    for before, block, after in zip(blocks, blocks[1:], blocks[2:], strict=False):
        kind = next((kind for match, kind in _KINDS.items() if block.css.match(match)), "")
        is_near = before.css.match(_FORMULA) or after.css.match(f"{_FORMULA}, table")
        is_kept = not kind and (is_near or block.css.match(f"{_FORMULA}, table") or block.dfn)
        prose += [block] * bool(is_kept)
        if prose and (not is_kept or block.name == "table" or after is section):
            yield "text", prose
            prose = []
        if kind:
            yield kind + " tall" * _is_tall(block), [block]


def _blocks(section: Tag) -> Iterator[Tag]:
    """Of a cell, only its pictures and tables are taken, and after them any code in view."""
    for block in section.select(":scope > :not(section)"):
        if block.css.match(".course-proof, .course-statement"):
            yield block
        elif parts := _outermost(block, f".course-statement, {_PICTURE}, table"):
            yield from parts + _outermost(block, _CODE)
        elif block.get_text(strip=True) and not block.css.match(".cell"):
            yield block


def _is_tall(picture: Tag) -> bool:
    """Such a picture is larger with its caption beside it than below."""
    images = picture.select(".course-figure img[width][height]")
    return any(int(str(image["width"])) < 1.5 * int(str(image["height"])) for image in images)


def _outermost(block: Tag, selector: str) -> list[Tag]:
    if block.css.match(selector):
        return [block]
    return block.select(f":is({selector}):not(:is({selector}) *)")
