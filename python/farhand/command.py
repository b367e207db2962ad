"""Finds the `farhand` command."""

import os
import shutil


class FarhandError(Exception):
    """The simulator refused something, or has stopped. The message says why."""


def find(program: str | os.PathLike[str] | None = None) -> str:
    """The path of `program`, or else of `$FARHAND`, or else of `farhand`."""
    name = os.fspath(program or os.environ.get("FARHAND", "farhand"))
    found = shutil.which(name)
    if found is None:
        raise FarhandError(f"the command `{name}` was not found: put it on the PATH, or set FARHAND to its path")
    return os.path.abspath(found)
