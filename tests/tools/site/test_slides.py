"""`course slides`: what a deck holds, its keys, its pages, and that nothing overflows."""

import io
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader
from sample_book import chapters, course, text, write_book, write_notebook

from course_tools.config import find_book
from course_tools.files import read_notebook
from course_tools.manuscript.outline import CLOSING_SECTIONS, anchor, outline_of
from course_tools.site.slides import write_decks

BOOK = find_book(Path(__file__).parent)
# The start of each thing that reaches beyond the screen that it begins on.
OVERFLOWING = """() => slides.flatMap((slide) => {
  show(slide);
  const outside = (box) => {
    const screen = Math.floor(box.left / 1280);
    return screen < 0 || screen >= partsOf(slide) || box.right > 1280 * screen + 1270
      || box.bottom > 690 + document.querySelector("main").getBoundingClientRect().top;
  };
  return [...slide.querySelectorAll("p, li, tr, img, label, figcaption, mjx-math, pre span, a")]
    .filter((element) => [...element.getClientRects()].some(outside))
    .map((element) => `${location.hash} ${element.tagName} ${element.textContent.slice(0, 60)}`);
})"""


@pytest.fixture(scope="module")
def deck(tmp_path_factory):
    root = write_book(tmp_path_factory.mktemp("slides"))
    cells = chapters()["01_squares"]
    cells[4].source = cells[4].source.replace("∎", "And so on.\n\n" * 30 + "The end. ∎")
    rows = "".join(f"| {k} | ${'x + ' * 40} 1$ |\n" for k in range(40))
    cells[10:10] = [text("Mere prose."), text(f"By hand:\n\n| k | x |\n|---|---|\n{rows}")]
    cells[10:10] = [text("First\n\n$$a = 1.$$\n\nThen\n\n$$b = 2.$$\n\nSo far.")]
    write_notebook(root / "notebooks/01_squares.ipynb", cells)
    done = course("slides", "1", cwd=root)
    assert done.returncode == 0, done.stderr
    return (root / "_build/slides").rename(root / "moved") / "01_squares.html"


@pytest.fixture
def page(open_page, deck):
    with open_page(deck.as_uri(), width=1280) as page:
        page.wait_for_selector("html[data-typeset]")
        yield page
        assert page.faults == []


def after(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    return page.locator(".shown").inner_text()


def test_a_deck_has_tables_with_their_words_and_no_other_prose_or_solution(deck):
    html = deck.read_text(encoding="utf-8")
    assert "By hand:" in html and "Algorithm 1.1" in html
    assert "Mere prose" not in html and "secret" not in html


def test_a_derivation_keeps_its_conclusion_and_stays_on_one_slide(deck):
    soup = BeautifulSoup(deck.read_text(encoding="utf-8"), "html.parser")
    [slide] = [slide.text for slide in soup.select(".slide") if "a = 1" in slide.text]
    assert all(words in slide for words in ("First", "b = 2", "So far."))


def test_a_proof_is_a_step_away_and_a_long_one_takes_several_screens(page):
    assert "For every real" in after(page, "ArrowRight")
    assert "Like signs" in after(page, "ArrowDown", "ArrowRight")
    assert "part 2 of" in page.locator("#count").inner_text()
    page.reload()
    page.wait_for_selector("html[data-typeset]")
    assert "part 2 of" in page.locator("#count").inner_text()
    assert "Its multiples grow" in after(page, "ArrowUp", "ArrowRight")
    assert "For every real" in after(page, "ArrowLeft")
    assert page.evaluate(OVERFLOWING) == []


def test_a_slider_takes_the_arrows_and_a_remote_still_turns_the_slide(page):
    assert "It narrows" in after(page, *["PageDown"] * 3)
    picture = page.locator(".shown img")
    before = picture.get_attribute("src")
    page.locator(".shown input").focus()
    assert "It narrows" in after(page, "ArrowRight") and picture.get_attribute("src") != before
    assert "Algorithm 1.1" in after(page, "PageDown")


def test_a_deck_prints_a_page_for_each_screen(page):
    screens = page.evaluate("slides.reduce((sum, slide) => sum + partsOf(slide), 0)")
    pages = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert page.locator(".slide").count() < len(pages) <= screens
    assert "The end." in "".join(sheet.extract_text() for sheet in pages)


@pytest.fixture(scope="module")
def decks(book_site, tmp_path_factory):
    paths = write_decks(book_site, BOOK.chapters, tmp_path_factory.mktemp("decks"))
    return dict(zip(BOOK.chapters, paths, strict=True))


@pytest.mark.parametrize("name", BOOK.chapters)
def test_every_statement_of_the_book_has_a_slide_and_none_overflows(open_page, decks, name):
    soup = BeautifulSoup(decks[name].read_text(encoding="utf-8"), "html.parser")
    statements = outline_of(read_notebook(BOOK.notebook(name))).statements
    due = [anchor(s.label) for s in statements if s.section not in CLOSING_SECTIONS[1:]]
    assert [box["id"] for box in soup.select(".course-statement")] == due
    assert not soup.select(".content :is(h1, h2, h3)")
    with open_page(decks[name].as_uri(), width=1280) as page:
        page.wait_for_selector("html[data-typeset]")
        assert page.evaluate(OVERFLOWING) == []
        assert page.faults == [] and page.locator("mjx-merror").count() == 0
