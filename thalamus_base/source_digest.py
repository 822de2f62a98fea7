"""A digest of our own source files for the key of a build. It ignores comments, which change no build.

Every worker needs it, and parsing the files would lengthen its start by a tenth. The tests hold it against the parser.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

_STRING = r"""(?P<string>"{3}(?s:\\.|.)*?"{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')"""
_DOCSTRING = r'(?:\A|(?<=:)\n +)"{3}(?s:.*?)"{3}'
_BLANK_LINE = r"\n(?= *\n)"
#: Strings are matched too, so that nothing within one is taken for a comment.
_IN_PYTHON = re.compile(rf"{_DOCSTRING}|{_STRING}|\s*#.*|{_BLANK_LINE}")
_IN_CPP = re.compile(rf"{_STRING}|\s*//.*|{_BLANK_LINE}")


def code_in(file: Path) -> str:
    """Return the text of a Python or C++ file without its comments, docstrings and blank lines."""
    return (_IN_PYTHON if file.suffix == ".py" else _IN_CPP).sub(r"\g<string>", file.read_text(encoding="utf-8"))


def source_digest(files: Iterable[Path]) -> str:
    """Return a digest of the code in some files."""
    return hashlib.sha256("\0".join(code_in(file).strip() for file in files).encode()).hexdigest()
