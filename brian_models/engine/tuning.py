"""Rewrites of Brian2's generated C++ that make it quicker to compile and to run, and change none of its arithmetic.

Each looks for a piece of text, and leaves the code as it is if a later Brian2 writes something else. The helpers that
they call are in ``prelude.h``.
"""

import re
from collections.abc import Callable, Collection
from pathlib import Path

_LOOP = "for(int _idx=0; _idx<_N; _idx++)"
_COLLECTING = re.compile(
    r"long _count = 0;(?P<loop>.*?)if\(_cond\) \{\s*(?P<space>\w+)\[_count\+\+\] = _idx;\s*\}(?P<end>.*?)"
    r"(?P=space)\[N\] = _count;",
    re.DOTALL,
)
_WRITING = re.compile(
    r'ofstream (outfile_\w+);\s*\1\.open\(results_dir \+ "(?P<file>_\w+)".*?Error writing output file[^}]*}', re.DOTALL
)
_INCLUDE = re.compile(r"^#include.*", re.MULTILINE)
_ENTRY = re.compile(r"^void (_\w+)\(\)", re.MULTILINE)

#: Most of a project sets arrays up and writes them out. Optimising that would take longer than all the rest.
_UNOPTIMISED = """
#ifdef __clang__
#pragma clang optimize off
#else
#pragma GCC optimize("O0")
#endif
"""


def tune(project: Path, *, wanted_files: Collection[str], has_spare_members: bool) -> None:
    """Rewrite a project, and join it into the one file ``program.cpp``. Only ``wanted_files`` will be written."""

    def rewrite(pattern: str, change: Callable[[str], str]) -> None:
        for file in project.glob(pattern):
            file.write_text(change(file.read_text()))

    if has_spare_members:
        in_use = r"const \1 = members_in_use(\2);"
        rewrite("code_objects/*.cpp", lambda text: re.sub(r"const (int _N|size_t _num_indices) = (\w+);", in_use, text))
    # The members of a group update independently, which the compiler cannot see.
    for name in ("stateupdater", "lanes"):
        rewrite(
            f"code_objects/*_{name}_codeobject.cpp", lambda text: text.replace(_LOOP, f"\n#pragma omp simd\n{_LOOP}")
        )
    rewrite("code_objects/*_thresholder_codeobject.cpp", _test_cells_first)
    rewrite("network.*", lambda text: text.replace("std::set<", "FewPointers<"))
    rewrite("objects.*", _stream_records)
    rewrite(
        "objects.cpp", lambda text: _WRITING.sub(lambda part: part[0] if part["file"] in wanted_files else "", text)
    )
    (project / "program.cpp").write_text(_joined(project))


def _test_cells_first(text: str) -> str:
    """Test the threshold of all cells in a loop that can be vectorised, and list the few that crossed afterwards."""
    listed = r"static Crossings<N> _crossed;\g<loop>_crossed.flags[_idx] = _cond;\g<end>_crossed.list(\g<space>);"
    return _COLLECTING.sub(listed, text)


def _stream_records(text: str) -> str:
    """Let each state monitor write its rows to a file as they come, in place of keeping them."""
    text = re.sub(r"^DynamicArray2D(<\w+>) (\w+);", r'RowFile\1 \2("\2.rows");', text, flags=re.MULTILINE)
    return text.replace("extern DynamicArray2D<", "extern RowFile<")


def _joined(project: Path) -> str:
    """Return a project as one text, so that the compiler reads the standard headers once and not for each file."""
    includes, each_step = ['#include "prelude.h"'], [(project / "network.cpp").read_text()]
    each_step += [f'#include "{file.relative_to(project)}"' for file in sorted(project.glob("brianlib/*.cpp"))]
    once: list[str] = []
    for file in sorted(project.glob("code_objects/*.cpp")):
        text = file.read_text()
        includes += _INCLUDE.findall(text)
        # Every file defines the same helpers, and so needs a namespace of its own.
        entries = (f"void {name}() {{ in_{file.stem}::{name}(); }}" for name in _ENTRY.findall(text))
        enclosed = "\n".join([f"namespace {{ namespace in_{file.stem} {{", _INCLUDE.sub("", text), "}}", *entries])
        (once if re.search(r"^before_run|_start|_create_", file.name) else each_step).append(enclosed)
    once += [file.read_text() for file in sorted(project.glob("*.cpp")) if file.name != "network.cpp"]
    return "\n".join([*dict.fromkeys(includes), *each_step, _UNOPTIMISED, *once])
