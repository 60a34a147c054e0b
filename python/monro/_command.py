"""A conversation with `monro solve`, in which this process is the simulator."""

from __future__ import annotations

import importlib.metadata
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._simulator import Answers, add_note, read_batch
from ._workers import Evaluate

NAME = "monro.exe" if sys.platform == "win32" else "monro"
BAD_INPUT = 2
# The seconds that the command gets to print its answer so far.
GRACE = 2


def candidates() -> Iterator[str | Path | None]:
    """Where the binary may be. The wheel's own goes before any other on the path."""
    with suppress(importlib.metadata.PackageNotFoundError):
        files = importlib.metadata.files("monro") or []
        yield from (Path(file.locate()) for file in files if file.name == NAME)
    # `pip install --target` puts it beside the package.
    yield Path(__file__).parents[1] / "bin" / NAME
    yield shutil.which(NAME)


def binary() -> str:
    if chosen := os.environ.get("MONRO_BINARY"):
        return chosen
    for path in candidates():
        if path and os.path.isfile(path):
            return os.path.normpath(path)
    raise FileNotFoundError("the monro command was not found. Reinstall, or set MONRO_BINARY.")


def solve(flags: list[str], answers: Answers, evaluate: Evaluate) -> dict[str, Any]:
    """The command's JSON. An exception on the way is given the answer so far as a note."""
    with subprocess.Popen(
        [binary(), "solve", "--caller", "--format=json", *flags],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        # Ctrl-C is for this process alone.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            return converse(process, answers, evaluate)
        except BaseException as error:
            if so_far := answer_so_far(process):
                add_note(error, f"The best point so far was x = {so_far['estimate']}.")
            raise
        finally:
            process.kill()
            process.wait()


def converse(
    process: subprocess.Popen[str], answers: Answers, evaluate: Evaluate
) -> dict[str, Any]:
    assert process.stdout
    assert process.stderr
    send(process, [answers.value])
    while (line := process.stdout.readline()).strip().isdigit():
        requests = read_batch(line, process.stdout)
        if not requests[-1].endswith("\n"):
            break
        send(process, evaluate(requests))
    document = line + process.stdout.read()
    message = process.stderr.read().removeprefix("error: ").strip()
    status = process.wait()
    if status == BAD_INPUT:
        raise ValueError(re.sub(r"\b(a )?start\b", "x0", message))
    if status != 0:
        raise RuntimeError(message or f"the monro command ended with status {status}")
    report: dict[str, Any] = json.loads(document)
    return report


def send(process: subprocess.Popen[str], lines: list[str]) -> None:
    """A command that has ended says why on its standard error."""
    assert process.stdin
    try:
        process.stdin.write("\n".join(lines) + "\n")
        process.stdin.flush()
    except OSError:
        hang_up(process)


def hang_up(process: subprocess.Popen[str]) -> None:
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


def answer_so_far(process: subprocess.Popen[str]) -> dict[str, Any] | None:
    """Ends the command's input, at which it prints what it has."""
    assert process.stdout
    hang_up(process)
    try:
        process.wait(GRACE)
        rest = process.stdout.read()
        report: dict[str, Any] = json.loads(rest[rest.index("{") :])
    except (subprocess.TimeoutExpired, ValueError):
        return None
    return report
