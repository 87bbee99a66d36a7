"""A student in `course lab`: follow links, run a chapter, do a drill, and come back to it."""

import json
import os
import shutil
import subprocess
import sys
import time

import drill_chapter
import nbformat
import pytest
from sample_book import code, course, text, write_book, write_notebook

from course_lib.teaching.drills import pose
from course_tools.classroom.handout import installed_book
from course_tools.config import find_book
from course_tools.files import read_notebook
from course_tools.manuscript.outline import is_solution, outline_of
from course_tools.manuscript.renumber import renumber

CHAPTER = "06_quasi_newton.ipynb"
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
PANEL = "jupyterapp.shell.currentWidget"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(needs_chromium, home):
    """The address of a JupyterLab on loopback that has its own settings, all at their defaults."""
    notebooks = write_book(home / "book") / "notebooks"
    filler = [text(f"Paragraph {n}.\n\nIt takes up room.") for n in range(120)]
    far = [*filler[:40], text("## 2.1 Far off"), *filler[40:80], text("> **Example 2.1.** Deep.")]
    more = read_notebook(installed_book() / "notebooks" / CHAPTER)  # for its choice of kernel
    more.cells = [text("# 2. More\n\nSection 2.1"), *far, *filler[80:]]
    nbformat.write(more, notebooks / "02_more.ipynb")
    (notebooks / "index.md").write_text("# Welcome\n\nBegin with Example 2.1.")
    renumber(find_book(notebooks))
    shutil.copy(installed_book() / "notebooks" / CHAPTER, notebooks)

    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(home / name) for name in folders}
    command = [sys.executable, "-m", "course_tools", "lab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", *OFFLINE]
    with subprocess.Popen(command, cwd=home / "book", env=environment) as server:
        try:
            for _ in range(600):
                assert server.poll() is None, "JupyterLab stopped"
                if list(home.glob("JUPYTER_RUNTIME_DIR/*-open.html")):
                    break
                time.sleep(0.2)
            (record,) = home.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json")
            info = json.loads(record.read_text())
            yield f"{info['url']}?token={info['token']}"
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def page(lab, open_page):
    with open_page(lab) as page:
        page.wait_for_selector(".jp-MarkdownViewer h1")
        yield page


def open_file(page, path):
    page.evaluate(
        "path => jupyterapp.commands.execute('docmanager:open', {path}).then(() => 0)", path
    )
    page.wait_for_function(f"path => {PANEL}.context.path === path", arg=path)


def follow(page, words, target):
    """Click a link, and wait until the cell that starts with `target` is in full view."""
    page.locator(f"a:text-is('{words}'):visible").click()
    page.wait_for_function(
        f"""target => {{
            const cells = {PANEL}.content.widgets ?? [];
            const cell = cells.find(c => c.model.sharedModel.source.startsWith(target));
            const box = cell?.node.getBoundingClientRect();
            return box?.height > 0 && box.top > 0 && box.top < innerHeight - box.height;
        }}""",
        arg=target,
    )


def test_the_welcome_page_is_rendered_and_links_land_on_their_targets(page):
    open_file(page, "index.md")
    follow(page, "Example 2.1", "> **Example 2.1")  # into a notebook that is not yet open
    page.evaluate(f"{PANEL}.content.scrollToItem(0)")
    follow(page, "Section 2.1", "## 2.1")
    open_file(page, "index.md")
    follow(page, "Example 2.1", "> **Example 2.1")


def test_run_all_confirms_the_claims_reveals_no_solution_and_brings_sliders_to_life(page):
    stored = read_notebook(installed_book() / "notebooks" / CHAPTER)
    open_file(page, CHAPTER)
    page.wait_for_function(f"{PANEL}.sessionContext.session?.kernel?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    ran = nbformat.from_dict(page.evaluate(f"{PANEL}.model.toJSON()"))
    outputs = [output for cell in ran.cells for output in cell.get("outputs", [])]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert len(outline_of(ran).claims) == len(outline_of(stored).claims)

    def bring_into_view(index, selector):
        """JupyterLab draws only the cells in view, and those shift as it draws them."""
        script = f"""([index, selector]) => {{
            const notebook = {PANEL}.content, cell = notebook.widgets[index].node;
            if (cell.querySelector(selector)?.checkVisibility()) return cell;
            notebook.scrollToItem(index, "start").catch(() => {{}});
        }}"""
        return page.wait_for_function(script, arg=[index, selector], polling=250).as_element()

    solutions = [index for index, cell in enumerate(ran.cells) if is_solution(cell)]
    assert any(ran.cells[index].get("outputs") for index in solutions)
    for index in solutions:
        shows_something = ran.cells[index].get("outputs", True)
        cell = bring_into_view(index, "summary" if shows_something else ".jp-Placeholder")
        allowed = {"Solution", "Output of the solution", ran.cells[index].source.split("\n")[0]}
        shown = {line.strip() for line in cell.inner_text().splitlines()}
        assert {line for line in shown if len(line) > len("[100]:")} <= allowed

    first = next(index for index, cell in enumerate(ran.cells) if "@explore" in cell.source)
    explorer = bring_into_view(first, ".noUi-handle")
    handle = explorer.wait_for_selector(".noUi-handle")
    before = explorer.wait_for_selector(".widget-html img").get_attribute("src")
    handle.press("ArrowLeft" if float(handle.get_attribute("aria-valuenow")) else "ArrowRight")
    page.wait_for_function(
        "([cell, before]) => cell.querySelector('.widget-html img').src !== before",
        arg=[explorer, before],
    )
    assert explorer.query_selector(".widget-html img").get_attribute("alt")


def command(page, name):
    page.evaluate("name => jupyterapp.commands.execute(name).then(() => 0)", name)


def run_all(page):
    page.wait_for_function(f"{PANEL}.sessionContext.session?.kernel?.status === 'idle'")
    command(page, "notebook:run-all-cells")


def test_a_saved_chapter_reopens_with_its_pictures_and_the_students_work(page, home):
    path = write_notebook(home / "book/notebooks/drills.ipynb", drill_chapter.cells())
    notebook = read_notebook(path)
    notebook.metadata = read_notebook(path.with_name(CHAPTER)).metadata
    nbformat.write(notebook, path)
    # Another open chapter has drills too.
    page.evaluate("[...jupyterapp.shell.widgets('main')].forEach((tab) => tab.dispose())")
    page.set_viewport_size({"width": 1366, "height": 2400})  # only cells in view are drawn
    open_file(page, path.name)
    run_all(page)
    drill_chapter.work_by_keyboard(page)
    panel = page.locator(".jp-NotebookPanel:visible")
    assert "Run this cell" not in panel.inner_text()

    page.wait_for_function(f"{PANEL}.model.toString().split('aria-label').length > 3")
    page.evaluate(f"{PANEL}.sessionContext.restartKernel()")
    drill_chapter.shows(panel, "Run this cell in Jupyter for sliders")  # no form that saves nothing
    command(page, "docmanager:save")
    page.evaluate(f"{PANEL}.sessionContext.shutdown()")
    page.evaluate(f"{PANEL}.dispose()")
    open_file(page, path.name)
    page.wait_for_function("document.body.textContent.includes('model not found')")
    for words in ("77, 88", "<i>$9$", "Not right.", "Two Newton steps", "True or false"):
        drill_chapter.shows(panel, words)
    assert "model not found" not in panel.inner_text()
    assert panel.get_by_alt_text("A line.").is_visible()

    files = {file: file.read_bytes() for file in path.parent.glob("my_work/*")}
    twin = shutil.copy(path, path.with_name("twin.ipynb"))
    assert "77, 88" in twin.read_text("utf-8")
    for action in ("check", "run"):
        result = course(action, twin, cwd=path.parent)
        assert result.returncode == 0, result.stdout + result.stderr
    assert "77, 88" not in twin.read_text("utf-8")
    assert files == {file: file.read_bytes() for file in path.parent.glob("my_work/*")} != {}

    run_all(page)
    drill_chapter.finds_the_work(page)
    command(page, "docmanager:save")
    page.reload()  # the kernel lives on
    page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
    open_file(page, path.name)
    drill_chapter.finds_the_work(page)
    first, second, _ = drill_chapter.forms(page)
    first.get_by_label("Student number").fill("12345678")
    page.keyboard.press("Enter")
    drill_chapter.shows(first, "Variant 1.")
    page.wait_for_function("box => box.value", arg=second.locator("input").last.element_handle())
    answers = pose("newton-steps", 12345678).answers
    for box, answer in zip(second.locator("form input").all(), answers, strict=True):
        box.fill(answer)
    page.keyboard.press("Enter")
    drill_chapter.shows(second, "Every step is right.")


def test_the_playground_follows_the_keys_and_keeps_the_typed_function(page, home):
    cells = [code("from course_lib.teaching import playground\n\nplayground()")]
    path = write_notebook(home / "book/notebooks/playground.ipynb", cells)
    notebook = read_notebook(path)
    notebook.metadata = read_notebook(path.with_name(CHAPTER)).metadata
    nbformat.write(notebook, path)
    open_file(page, path.name)
    run_all(page)
    panel = page.locator(f"#{page.evaluate(f'{PANEL}.id')}")  # another tab may still be in view
    panel.get_by_role("textbox", name="Function").fill("(x - 7)^2 + y^2")
    page.keyboard.press("Enter")
    panel.get_by_text("minimiser: x = (7, ").first.wait_for()
    press = """ring => {
        ring.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowDown", bubbles: true}));
        return ring.form.querySelector(".verdicts").ariaBusy;
    }"""
    assert panel.locator(".ring").evaluate(press) == "true"  # at once, and until the move is saved
    start = panel.get_by_label("Start", exact=True).input_value()
    assert float(start.split(",")[1]) < 1
    panel.locator(".verdicts[aria-busy=false]").wait_for()
    page.evaluate(f"{PANEL}.sessionContext.restartKernel()")
    command(page, "notebook:clear-all-cell-outputs")
    run_all(page)
    panel.get_by_text("minimiser: x = (7, ").first.wait_for()
    assert panel.get_by_label("Start", exact=True).input_value() == start
