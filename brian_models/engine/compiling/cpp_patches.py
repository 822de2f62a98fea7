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
_SUMMING = re.compile(
    r"for\(int _idx=0; _idx<_ptr_array_(?P<synapses>\w+)_N\[0\]; _idx\+\+\)\s*"
    r"(?P<body>\{.*?(?P<sums>\w+)\[_ptr_array_(?P=synapses)__synaptic_post\[_idx\]\] \+= _synaptic_var;\s*\})",
    re.DOTALL,
)
#: The loop of an update, or of a threshold that has been rewritten, over a group's cells, and all that follows it.
_OVER_CELLS = re.compile(r"(?P<head>const int _N = |for\(size_t _idx=0; _idx<(?=.*_crossed))N;(?P<rest>.*)", re.DOTALL)
#: What such a loop may call, and still go on beyond the last cell: it takes any number, and has no other effect.
_HARMLESS = {"for", "if", "exp", "_brian_pow", "int_", "_clip", "_timestep", "list"}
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
    groups: Collection[str] = (),
) -> list[str]:
    """Rewrite a project, and join it into the one file ``program.cpp``. Only ``wanted_files`` will be written.

    The loops over the cells of ``groups`` are padded where that is safe. Returns the rewrites that found nothing.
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
    if any(project.glob(summing := "code_objects/*_summed_variable_*_post_codeobject.cpp")):
        rewrites["summing in stretches"] = (summing, _sum_in_stretches)
    idle = [name for name, (pattern, change) in rewrites.items() if not _rewrite(project, pattern, change)]
    if groups and "= new double[" in (project / "objects.cpp").read_text():
        # The widest vectors hold 16 integers, such as that of int(v > 0), or 64 flags.
        for group in groups:
            _rewrite(project, f"code_objects/{group}_stateupdater_codeobject.cpp", partial(_pad, 16))
            _rewrite(project, f"code_objects/{group}_*_thresholder_codeobject.cpp", partial(_pad, 64))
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


def _pad(multiple: int, text: str) -> str:
    """Let a loop go on to a whole number of vectors, into the zeros that follow each of a group's arrays."""

    def padded(found: re.Match[str]) -> str:
        is_harmless = set(re.findall(r"(\w+)\s*\(", found["rest"])) <= _HARMLESS
        return f"{found['head']}padded(N, {multiple});{found['rest']}" if is_harmless else found[0]

    return _OVER_CELLS.sub(padded, text)


def _write_only(wanted_files: Collection[str], text: str) -> str:
    return _WRITING.sub(lambda part: part[0] if part["file"] in wanted_files else "", text)


def _test_cells_first(text: str) -> str:
    """Test the threshold of all cells in a loop that can be vectorised, and list the few that crossed afterwards."""

    def listed(found: re.Match[str]) -> str:
        refractory = f"if(_cond) {{{found['refractory']}}}" if found["refractory"].strip() else ""
        flagged = f"_crossed.flags[_idx] = _cond;{refractory}"
        return f"static Crossings<N> _crossed;{found['loop']}{flagged}{found['end']}_crossed.list({found['space']});"

    return _COLLECTING.sub(listed, text)


def _sum_in_stretches(text: str) -> str:
    """Sum each long stretch of synapses, from one cell onto successive cells, in a loop that can be vectorised.

    Each target still gets its terms in the same order.
    """

    def in_stretches(found: re.Match[str]) -> str:
        pre, post = (f"_array_{found['synapses']}__synaptic_{side}" for side in ("pre", "post"))
        body = found["body"].replace(f"_ptr{pre}[_idx]", "_source").replace(f"_ptr{post}[_idx]", "_idx + _shift")
        are_independent = "_random_generators" not in text and body.count(f"{found['sums']}[") == 1
        return f"""
        static const Stretches _stretches(_dynamic{pre}, _dynamic{post});
        if (_stretches.are_long()) for (const Stretch &_stretch : _stretches) {{
            const long _source = _stretch.source, _shift = _stretch.target - _stretch.first, _stop = _stretch.stop;
            {"#pragma omp simd" if are_independent else ""}
            for (long _idx = _stretch.first; _idx < _stop; _idx++) {body}
        }}
        else {found[0]}"""

    return _SUMMING.sub(in_stretches, text)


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
