"""Runs `monro solve --caller` as a child process, with this process as its simulator.

The command writes batches of requests to its standard output, and reads the replies from its
standard input. The user's function, and any exception that it raises, thus stay in this process.
"""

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
from typing import IO, Any

from ._fixed import Coordinates
from ._notes import show_notes
from ._simulator import Answers, add_note, read_batch
from ._workers import Evaluate

NAME = "monro.exe" if sys.platform == "win32" else "monro"
# The command's exit status when its arguments are invalid.
BAD_INPUT = 2
# How long to wait for the command to print its answer so far, once its input is closed.
GRACE_SECONDS = 2

# The standard input of each command that is running.
_command_inputs: set[IO[str]] = set()


def release_inherited_inputs() -> None:
    """In a forked child, let go of the commands' standard inputs.

    A command stops when its input ends, which cannot happen while a worker holds the pipe open.
    Each descriptor is redirected and not closed, because a file object still owns it.
    """
    while _command_inputs:
        if not (stream := _command_inputs.pop()).closed:
            with open(os.devnull, "wb") as null:
                os.dup2(null.fileno(), stream.fileno(), inheritable=False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=release_inherited_inputs)


def candidates() -> Iterator[str | Path | None]:
    """Yield the possible paths of the `monro` binary: the wheel's own first, and the PATH last."""
    with suppress(importlib.metadata.PackageNotFoundError):
        files = importlib.metadata.files("monro") or []
        yield from (Path(file.locate()) for file in files if file.name == NAME)
    # `pip install --target` puts the binary beside the package.
    yield Path(__file__).parents[1] / "bin" / NAME
    yield shutil.which(NAME)


def binary() -> str:
    """Return the path of the `monro` binary. The variable MONRO_BINARY takes precedence."""
    if chosen := os.environ.get("MONRO_BINARY"):
        return chosen
    for path in candidates():
        if path and os.path.isfile(path):
            return os.path.normpath(path)
    raise FileNotFoundError("the monro command was not found. Reinstall, or set MONRO_BINARY.")


def check_status(status: int, errors: str) -> None:
    """Raise an exception unless the command's exit `status` is 0. `errors` is its standard error.

    The exception is ValueError if the command rejected its arguments, and otherwise RuntimeError.
    """
    message = errors.removeprefix("error: ").strip()
    if status == BAD_INPUT:
        raise ValueError(message)
    if status != 0:
        raise RuntimeError(message or f"the monro command ended with status {status}")


def solve(
    flags: list[str], answers: Answers, evaluate: Evaluate, coordinates: Coordinates
) -> dict[str, Any]:
    """Run `monro solve` with `flags`, and return its JSON report for all the `coordinates`.

    `evaluate` answers the command's requests for samples. If an exception interrupts the search,
    the best point so far is attached to the exception as a note.
    """
    with subprocess.Popen(
        [binary(), "solve", "--caller", "--format=json", *flags],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        # Keep Ctrl-C from reaching the command, so that only this process handles it.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        assert process.stdin
        _command_inputs.add(process.stdin)
        try:
            return coordinates.full_report(serve_requests(process, answers, evaluate))
        except BaseException as error:
            if so_far := answer_so_far(process):
                best = coordinates.full_report(so_far)["estimate"]
                add_note(error, f"The best point so far was x = {best}.")
            show_notes(error)
            raise
        finally:
            _command_inputs.discard(process.stdin)
            process.kill()
            process.wait()


def serve_requests(
    process: subprocess.Popen[str], answers: Answers, evaluate: Evaluate
) -> dict[str, Any]:
    """Answer the command's requests until it ends, and return its JSON report.

    Raises ValueError if the command rejected its arguments, and RuntimeError if it failed
    otherwise.
    """
    assert process.stdout
    assert process.stderr
    send(process, [answers.value])
    while (line := process.stdout.readline()).strip().isdigit():
        requests = read_batch(line, process.stdout)
        if not requests[-1].endswith("\n"):
            break
        send(process, evaluate(requests))
    document = line + process.stdout.read()
    errors = process.stderr.read()
    status = process.wait()
    if status == BAD_INPUT:
        # The command calls the starting point "start", and this module's argument is `x0`.
        errors = re.sub(r"\b(a )?start\b", "x0", errors)
    check_status(status, errors)
    report: dict[str, Any] = json.loads(document)
    return report


def send(process: subprocess.Popen[str], lines: list[str]) -> None:
    """Write `lines` to the command's standard input.

    A write error is ignored: the command has ended, and gives the reason on its standard error.
    """
    assert process.stdin
    try:
        process.stdin.write("\n".join(lines) + "\n")
        process.stdin.flush()
    except OSError:
        close_input(process)


def close_input(process: subprocess.Popen[str]) -> None:
    """Close the command's standard input, which tells it to stop searching."""
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


def answer_so_far(process: subprocess.Popen[str]) -> dict[str, Any] | None:
    """Stop the command, and return its JSON report so far, or None if it prints none."""
    assert process.stdout
    close_input(process)
    try:
        process.wait(GRACE_SECONDS)
        rest = process.stdout.read()
        report: dict[str, Any] = json.loads(rest[rest.index("{") :])
    except (subprocess.TimeoutExpired, ValueError):
        return None
    return report
