"""Type a formula, choose methods and a step rule, and watch the runs."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from course_lib.numerics.support.arguments import choice
from course_lib.teaching.formula import Formula
from course_lib.teaching.playgrounds.drawing import stroke
from course_lib.teaching.playgrounds.runs import EXAMPLES, OFFERED, RULES, Setting
from course_lib.teaching.playgrounds.scene import CAPTION, Message, answer, depict, still
from course_lib.teaching.support import cell_output, saved_work
from course_lib.teaching.support.theme import describe

FRONT_END = Path(__file__).with_name("playground.js"), Path(__file__).with_name("playground.css")


def playground(
    formula: str | Formula | None = None,
    start: str | Sequence[float] | float = "",
    methods: Sequence[str] = Setting.methods,
    step: str | float = "default",
) -> None:
    """Display controls for a formula, a start, methods and a step rule, with the runs they give.

    It works in JupyterLab and on the book's site; elsewhere it is a still picture. A run ends
    after 1,000 steps, or when the gradient norm is below 1e-8 and 1e-8 of its first value.

    Parameters
    ----------
    formula : str or Formula, optional
        Text for `from_formula`, or its result. By default the first example is shown.
    start : str or array_like, optional
        One number for each variable; by default all are 1.
    methods : sequence of str, optional
        Names as for `minimize`.
    step : str or float, optional
        default (each method's own), armijo, goldstein, wolfe-powell, strong-wolfe or exact,
        or a number for a constant step. Trust-region methods ignore it.

    Examples
    --------
    >>> playground("x^2 + 3y^2", [2, 1], ["gradient"], step=0.25)
    Figure: Paths on the left, gradient norms on the right. A ring marks the start.
    """
    if not isinstance(formula, str | Formula | None):
        raise TypeError(f"formula must be text such as 'x^2 + y^2', not {formula!r:.60}")
    if not isinstance(start, str):
        start = ", ".join(map(str, np.ravel(start)))
    usual = next(iter(EXAMPLES.values()))
    if formula is None:
        formula, start = usual.formula, start or usual.start
    names = [methods] if isinstance(methods, str) else methods
    chosen = tuple(choice("method", name, OFFERED) for name in names)
    rule = (choice("step", step, RULES), Setting.t) if isinstance(step, str) else ("constant", step)
    first = Setting(str(formula), start, chosen, rule[0], str(rule[1]))
    examples = EXAMPLES if first == usual else {"this page's": first, **EXAMPLES}
    menu = {
        "key": f"playground-{zlib.crc32(json.dumps(asdict(first)).encode()):08x}",
        "examples": {name: asdict(setting) for name, setting in examples.items()},
        "methods": {name: [describe(name)[0], stroke(name)] for name in OFFERED},
        "rules": {name: describe(name)[0] for name in RULES} | {"default": "each method's own"},
    }

    def bundle(state: Message, shown: Message) -> dict[str, str]:
        opening = f'<div class="course-playground" data-menu="{escape(json.dumps(menu))}">'
        return {
            "text/html": f"{opening}{still(state, shown)}</div>",
            "text/plain": f"Figure: {CAPTION}",
        }

    mode, picture = cell_output.chosen_mode(), bundle(asdict(first), depict(asdict(first)))
    metadata = {"course_explorer": {"mode": mode, "frames": 1, "caption": CAPTION}}
    if not cell_output.is_live():
        return cell_output.publish(picture, metadata)

    import anywidget
    import traitlets

    class Playground(anywidget.AnyWidget):
        _esm, _css = (path.read_text(encoding="utf-8") for path in FRONT_END)
        menu = traitlets.Dict().tag(sync=True)
        saved = traitlets.Dict().tag(sync=True)

    widget = Playground(menu=menu, saved=saved_work.load(str(menu["key"])))
    update = cell_output.publish_widget(widget, picture, metadata)

    def reply(_widget: Any, message: Message, _buffers: Any) -> None:
        state, shown = message["state"], {"error": "Python failed. JupyterLab's log has the cause."}
        try:
            shown = answer(state)
            if not state.get("dragging"):  # saved first, so a restart cannot lose what was shown
                widget.saved = state
                saved_work.save(str(menu["key"]), state)
        finally:
            widget.send({"id": message["id"], "shown": shown})
        if not state.get("dragging") and "error" not in shown:
            update(bundle(state, shown))

    widget.on_msg(reply)
