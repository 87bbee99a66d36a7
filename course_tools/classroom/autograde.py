"""Run nbgrader on clean copies, several students at a time and each apart from the others."""

import logging
import multiprocessing
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import chdir
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_config_path
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from traitlets.config import Application, Config

from course_tools.errors import CourseError

CLEAN = "cleaned"  # stands in for nbgrader's `submitted`, which is never written to
# Seconds, on a busy machine, for a kernel to start, and to finish a cell's output or its interrupt.
_PATIENCE = {"startup_timeout": 300, "iopub_timeout": 20}


class _Execute(Execute):
    """If a cell kills Python or cannot be interrupted, start again without that cell."""

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        self.fatal: set[int] = set()
        while True:
            self.culprit = -1
            try:
                return super().preprocess(nb, resources)
            except (DeadKernelError, CellTimeoutError):
                if self.culprit < 0 or self.culprit in self.fatal:
                    raise
                self.fatal.add(self.culprit)

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if cell.cell_type != "code":
            return cell, resources
        if index in self.fatal:
            words = "This cell killed Python or could not be stopped, so it was left out."
            cell.outputs = [new_output("error", ename="Fatal", evalue=words, traceback=[words])]
            return cell, resources
        self.culprit = index
        self.execute_cell(cell, index)
        for output in cell.outputs:
            if output.get("name") == "stderr":  # nbgrader takes a warning for a failed test
                output.name = "stdout"
        return cell, resources


def settings(folder: Path) -> Config:
    """The configuration that the `nbgrader` command has in this folder."""
    app = Application(raise_config_file_errors=True)
    with chdir(folder):
        try:
            app.load_config_file("nbgrader_config", [str(folder), *jupyter_config_path()])
        except Exception as error:  # the lecturer's own code
            raise CourseError(f"nbgrader_config.py fails: {error!r}") from None
        app.config.CourseDirectory.root = str(CourseDirectory(config=app.config).root)
    return app.config


def autograde(
    folder: Path, assignment: str, students: Sequence[str], jobs: int
) -> Iterator[tuple[str, str]]:
    """Yield each student as nbgrader finishes, with the cause if it failed."""
    start = "fork" if sys.platform == "linux" else "spawn"  # a fork need not import nbgrader again
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context(start))
    try:
        tasks = {pool.submit(_autograde, folder, assignment, one): one for one in students}
        for task in as_completed(tasks):
            yield tasks[task], repr(task.exception()) if task.exception() else task.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _autograde(folder: Path, assignment: str, student: str) -> str:
    os.environ.update(COURSE_GRADING="1", OPENBLAS_NUM_THREADS="1", COURSE_EXPLORERS="still")
    os.environ.pop("COURSE_SEED", None)
    warnings.filterwarnings("ignore", module="nbgrader")  # about its own use of SQLAlchemy
    course = CourseDirectory(config=(config := settings(folder)))
    course.assignment_id, course.student_id, course.submitted_directory = assignment, student, CLEAN
    if course.db_url.startswith("sqlite") and "?" not in course.db_url:
        course.db_url += "?timeout=120"  # the workers take turns to write
    log_file = Path(course.root, CLEAN, student, f"{assignment}.log")
    log = logging.Logger("nbgrader", logging.ERROR)
    log.addHandler(handler := logging.FileHandler(log_file, "w", "utf-8", delay=True))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["IPYTHONDIR"] = scratch
        if os.name == "posix":  # kernels that start together can race for a TCP port
            config.KernelManager.transport, config.KernelManager.ip = "ipc", f"{scratch}/k"
        config.Execute = Config(_PATIENCE | config.Execute | {"shutdown_kernel": "immediate"})
        converter = Autograde(coursedir=course, config=config, log=log)
        converter.force = True
        steps = converter.autograde_preprocessors
        converter.autograde_preprocessors = [_Execute if s is Execute else s for s in steps]
        try:
            converter.start()
        except Exception:
            return f"see {log_file}"
        finally:
            handler.close()
    return ""
