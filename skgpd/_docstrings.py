"""Passages that several docstrings share, written once."""

import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

_Documented = TypeVar("_Documented")


def filled(**passages: str) -> Callable[[_Documented], _Documented]:
    """Put each passage in place of a docstring's line ``%(name)s``, indented as that line is."""

    def passage(line: re.Match[str]) -> str:
        return textwrap.indent(passages[line[2]], line[1]) if line[2] in passages else line[0]

    def fill(member: _Documented) -> _Documented:
        if member.__doc__:
            member.__doc__ = re.sub(r"(?m)^( *)%\((\w+)\)s$", passage, member.__doc__)
        return member

    return fill
