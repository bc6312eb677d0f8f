"""The engine's notes and warnings, as Python's warnings."""

from __future__ import annotations

import sys
import warnings


class PerformanceWarning(UserWarning):
    """A job will be slow, or could be far faster. Its result is not in doubt."""


def warn(message: str, is_warning: bool) -> None:
    """Called by the native module. The warning points to the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning if is_warning else PerformanceWarning, stacklevel=level)
