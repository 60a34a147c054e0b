"""Shows an exception's notes in Python 3.9 and 3.10, whose tracebacks leave them out."""

from __future__ import annotations

import sys

TRACEBACKS_SHOW_NOTES = sys.version_info >= (3, 11)


class Notes(Exception):
    """The notes of another exception. It is never raised, only shown in a traceback."""


def show_notes(error: BaseException) -> None:
    """Make the traceback of `error` show its notes, if this Python would leave them out.

    The notes become the first exception of the chain, so the type and message of `error`, and
    any cause that it has, stay the same.
    """
    notes = getattr(error, "__notes__", None)
    if TRACEBACKS_SHOW_NOTES or not notes:
        return
    seen = {id(error)}
    while (earlier := preceding(error)) is not None and id(earlier) not in seen:
        seen.add(id(earlier))
        error = earlier
    # Some exceptions, such as frozen dataclasses, forbid ordinary assignment.
    BaseException.__setattr__(error, "__cause__", Notes("\n".join(notes)))


def preceding(error: BaseException) -> BaseException | None:
    """Return the exception that a traceback shows just before `error`, if there is one."""
    return error.__cause__ if error.__suppress_context__ else error.__context__
