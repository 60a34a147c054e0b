"""Wraps a Python function as a simulator that follows monro's line protocol.

The `monro` binary embeds a copy of this file, and runs it as a script for `--function`. The file
must therefore import nothing else from the package.
"""

from __future__ import annotations

import importlib
import importlib.machinery
import importlib.util
import os
import reprlib
import sys
import time
import traceback
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import IO, Any

try:
    import numpy as np
except ImportError as missing:
    if __name__ != "__main__":
        raise
    print(f"error {sys.executable} has no NumPy. Install it, or set MONRO_PYTHON.")
    raise SystemExit from missing


class Answers(Enum):
    """The kind of sample that a function returns. Each value is the protocol's name for it."""

    VALUES = "values"
    BOTH = "values gradients"
    RESIDUALS = "residuals"


class Simulator:
    """Calls the user's function for a request `seed x1 … xd`, and returns the reply line."""

    def __init__(self, fun: Callable[..., Any], answers: Answers, args: tuple[Any, ...] = ()):
        self.fun = fun
        self.answers = answers
        self.args = args

    def __call__(self, request: str) -> str:
        seed, *point = request.split()
        x = np.array([float(word) for word in point])
        try:
            returned = self.fun(x, np.random.default_rng(int(seed)), *self.args)
            return " ".join(map(repr, self.numbers(returned, len(point))))
        except Exception as error:
            add_note(error, f"The call had {describe(request)}.")
            raise

    def numbers(self, returned: Any, d: int) -> list[float]:
        """Flatten the function's return value into the reply's numbers, for `d` coordinates."""
        if is_failure(returned):
            return [float("nan")]
        if self.answers is Answers.VALUES:
            return floats(returned, 1, "one number")
        if self.answers is Answers.RESIDUALS:
            return floats(returned, d, f"a residual for each of the {d} coordinates")
        if not isinstance(returned, (tuple, list)) or len(returned) != 2:
            raise return_type_error(returned, "a pair (cost, gradient)")
        cost = floats(returned[0], 1, "one number as its cost")
        return cost + floats(returned[1], d, f"a gradient with {d} entries")


def is_failure(returned: Any) -> bool:
    """Return whether `returned` is a single NaN or infinity, which marks any call as failed."""
    return isinstance(returned, (float, np.floating)) and not np.isfinite(returned)


def floats(returned: Any, count: int, wanted: str) -> list[float]:
    """Convert `returned` to exactly `count` floats, or raise a TypeError that asks for `wanted`.

    NumPy's own conversion is avoided, because it would accept None and strings.
    """
    if count == 1 and isinstance(returned, (int, float)):
        return [float(returned)]
    try:
        entries = np.asarray(returned).ravel().tolist()
        if len(entries) == count and not any(isinstance(x, (str, bytes)) for x in entries):
            return [float(x) for x in entries]
    except (TypeError, ValueError):
        pass
    raise return_type_error(returned, wanted)


def return_type_error(returned: Any, wanted: str) -> TypeError:
    return TypeError(f"the function must return {wanted}, not {reprlib.repr(returned)}")


def describe(request: str) -> str:
    """Describe the arguments of the call for `request`, so that the user can repeat it."""
    seed, *point = request.split()
    return f"x = [{', '.join(point)}] and rng = numpy.random.default_rng({seed})"


def add_note(error: BaseException, note: str) -> None:
    """Attach `note` to `error`, like `error.add_note`, which needs Python 3.11."""
    vars(error).setdefault("__notes__", []).append(note)


def read_batch(count: str, lines: IO[str]) -> list[str]:
    """Read one batch of requests from `lines`. `count` is the line that gave their number."""
    return [lines.readline() for _ in range(int(count))]


def load_module(location: str) -> ModuleType:
    """Import a file, with its folder on the import path, or else a module of that name."""
    path = Path(location)
    if not path.is_file():
        return importlib.import_module(location)
    sys.path.insert(0, str(path.resolve().parent))
    name = path.stem if path.stem not in sys.modules else f"_{path.stem}"
    loader = importlib.machinery.SourceFileLoader(name, os.path.abspath(path))
    spec = importlib.util.spec_from_file_location(name, loader.path, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def find_function(module: ModuleType, name: str) -> Callable[..., Any] | None:
    """Look up the dotted `name` in `module`. Return None if it is missing or not callable."""
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    return found if callable(found) else None


def functions_of(module: ModuleType) -> list[str]:
    """List the public callables that `module` itself defines, leaving out imported ones."""
    return [
        name
        for name, value in vars(module).items()
        if callable(value)
        and not name.startswith("_")
        and getattr(value, "__module__", None) == module.__name__
    ]


def summary(error: BaseException) -> str:
    """Describe an exception on one line, with the last three frames in the user's own code."""
    libraries = (os.path.dirname(os.__file__), "<")
    frames = [
        f"{os.path.basename(frame.filename)} line {frame.lineno} in {frame.name}"
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(libraries) and "-packages" not in frame.filename
    ]
    trace = f" ({', then '.join(frames[-3:])})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:400].rstrip('.')}{trace}"


def take_standard_streams() -> tuple[IO[str], IO[str]]:
    """Reserve standard input and output for the protocol, and return the two streams.

    From then on, the user's function reads an empty input, and prints to standard error.
    """
    requests = os.fdopen(os.dup(0))
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="replace")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def serve(location: str, name: str, answers: Answers) -> None:
    """Serve the function `name` of the file or module `location` until standard input ends.

    A failure is reported as one line that begins with `error`, and ends the serving.
    """
    requests, replies = take_standard_streams()

    def report(message: str) -> None:
        print("error", *message.split(), file=replies, flush=True)

    sys.argv = [location]
    try:
        module = load_module(location)
    except ModuleNotFoundError as error:
        return report(f"{summary(error)}. Install it for {sys.executable}, or set MONRO_PYTHON.")
    except BaseException as error:
        return report(f"cannot load {location}: {summary(error)}.")
    fun = find_function(module, name)
    if fun is None:
        known = ", ".join(functions_of(module)[:10]) or "none"
        return report(f"{location} has no function `{name}`. It has {known}.")
    simulator = Simulator(fun, answers)
    print(answers.value, file=replies, flush=True)
    for count in iter(requests.readline, ""):
        flushed = time.monotonic()
        for request in read_batch(count, requests):
            try:
                answer = simulator(request)
            except BaseException as error:
                return report(
                    f"{summary(error)}. It was called as {name}(x, rng), with {describe(request)}."
                )
            replies.write(answer + "\n")
            # Buffer fast replies, but send a slow one at once, so that monro does not time out.
            if time.monotonic() - flushed > 0.01:
                replies.flush()
                flushed = time.monotonic()
        replies.flush()


if __name__ == "__main__":
    serve(sys.argv[1], sys.argv[2], Answers(sys.argv[3]))
