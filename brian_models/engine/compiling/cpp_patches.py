"""Rewrites of Brian2's generated C++ that make it quicker to compile and to run, and change none of its arithmetic.

Each looks for a piece of text. If it finds none under a tested Brian2, the build fails. If a later Brian2 writes
something else, that code stays as it is, and is only slower. The helpers that they call are in ``prelude.h``.
"""

import re
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

#: The releases of Brian2 that constraints.txt names.
TESTED = ("2.9", "2.10", "2.11")

_LOOP = "for(int _idx=0; _idx<_N; _idx++)"
_COLLECTING = re.compile(
    r"long _count = 0;(?P<loop>.*?)if\(_cond\) \{\s*(?P<space>\w+)\[_count\+\+\] = _idx;(?P<refractory>[^}]*)\}"
    r"(?P<end>.*?)(?P=space)\[N\] = _count;",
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


def patch_project(
    project: Path,
    *,
    wanted_files: Collection[str],
    has_spare_members: bool,
    has_threshold: bool,
    has_update: bool,
    has_traces: bool,
) -> list[str]:
    """Rewrite a project, and join it into the one file ``program.cpp``. Only ``wanted_files`` will be written.

    Returns the rewrites that found nothing.
    """
    rewrites: dict[str, tuple[str, Callable[[str], str]]] = {
        "listing the clocks": ("network.*", lambda text: text.replace("std::set<", "FewPointers<")),
        "leaving out unwanted files": ("objects.cpp", partial(_write_only, wanted_files)),
    }
    if has_traces:
        rewrites["streaming the records"] = ("objects.*", _stream_records)
    if has_update:
        rewrites["vectorising the update"] = ("code_objects/*_stateupdater_codeobject.cpp", _vectorise)
    if has_update and has_spare_members:
        rewrites["skipping spare members"] = ("code_objects/*_stateupdater_codeobject.cpp", _skip_spare_members)
    if has_spare_members:
        rewrites["not recording spare members"] = ("code_objects/*.cpp", _skip_spare_members)
    if has_threshold:
        rewrites["testing all cells first"] = ("code_objects/*_thresholder_codeobject.cpp", _test_cells_first)
    if any(project.glob("code_objects/*_lanes_codeobject.cpp")):
        rewrites["vectorising each tick"] = ("code_objects/*_lanes_codeobject.cpp", _vectorise)
    idle = [name for name, (pattern, change) in rewrites.items() if not _rewrite(project, pattern, change)]
    (project / "program.cpp").write_text(_joined(project))
    return idle


def _rewrite(project: Path, pattern: str, change: Callable[[str], str]) -> bool:
    """Change the files of a pattern, and say whether any did change."""
    texts = {file: file.read_text() for file in project.glob(pattern)}
    changed = {file: new for file, text in texts.items() if (new := change(text)) != text}
    for file, text in changed.items():
        file.write_text(text)
    return bool(changed)


def _skip_spare_members(text: str) -> str:
    return re.sub(r"const (int _N|size_t _num_indices) = (\w+);", r"const \1 = members_in_use(\2);", text)


def _vectorise(text: str) -> str:
    """Tell the compiler that a loop's cells are independent, unless it draws random numbers, which come in turn."""
    order = "" if "_random_generators" in text else "#pragma omp simd"
    return text.replace(_LOOP, f"\n{order}\n{_LOOP}")


def _write_only(wanted_files: Collection[str], text: str) -> str:
    return _WRITING.sub(lambda part: part[0] if part["file"] in wanted_files else "", text)


def _test_cells_first(text: str) -> str:
    """Test the threshold of all cells in a loop that can be vectorised, and list the few that crossed afterwards."""

    def listed(found: re.Match[str]) -> str:
        refractory = f"if(_cond) {{{found['refractory']}}}" if found["refractory"].strip() else ""
        flagged = f"_crossed.flags[_idx] = _cond;{refractory}"
        return f"static Crossings<N> _crossed;{found['loop']}{flagged}{found['end']}_crossed.list({found['space']});"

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
