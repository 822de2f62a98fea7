"""Which modules are a user's own, and the source of those that some code imports when it runs."""

import ast
import dis
import importlib.util
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

_OURS = ("thalamus_models", "thalamus_base", "brian_models", "neuron_models", "nest_generators", "hoc_mod")
_LIBRARIES = tuple({str(Path(sysconfig.get_path(kind))) for kind in ("stdlib", "platstdlib", "purelib", "platlib")})
#: Functions that run or read something whose name is known only then.
_UNSEEN = {"import_module", "__import__", "eval", "exec", "run_path", "run_module", "spec_from_file_location"}
_UNSEEN |= {"open", "read_text", "loadtxt", "genfromtxt", "load", "loadmat", "read_csv", "read_signal", "read_spikes"}


def _is_users_file(module_name: str, file: object) -> bool:
    if not isinstance(file, str) or module_name.partition(".")[0] in _OURS:
        return False
    return file.endswith(".py") and not file.startswith(_LIBRARIES) and "site-packages" not in file


def is_users(module_name: str | None) -> bool:
    """Say whether a module is a user's own: a script, a notebook, or a file outside the installed packages."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name == "__main__":
        return True
    return isinstance(module, types.ModuleType) and _is_users_file(str(module_name), vars(module).get("__file__"))


class Sources(NamedTuple):
    """The syntax tree of each of some modules as text, and a phrase for each import that could not be followed."""

    texts: dict[str, str]
    unfollowed: set[str]


def imported_sources(code: types.CodeType, package: str | None) -> Sources:
    """Return the user's modules that some code imports, and those that they do. None of them is run."""
    sources = Sources({}, set())
    _follow(code, package, sources)
    return sources


def _follow(code: types.CodeType, package: str | None, sources: Sources) -> None:
    sources.unfollowed.update(f"what it gets through {name}" for name in _UNSEEN.intersection(code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            _follow(constant, package, sources)
    for relative, members in _imports_in(code):
        try:
            name = importlib.util.resolve_name(relative, package)
            specs = [
                spec for wanted in (name, *(f"{name}.{member}" for member in members)) for spec in _specs_of(wanted)
            ]
            if not specs:
                raise ImportError
            for spec in (spec for spec in specs if _is_users_file(spec.name, spec.origin)):
                if spec.name not in sources.texts:
                    tree = ast.parse(Path(str(spec.origin)).read_bytes())
                    sources.texts[spec.name] = ast.dump(tree)
                    _follow(compile(tree, spec.name, "exec"), spec.parent, sources)
        except (ImportError, OSError, SyntaxError, ValueError):
            sources.unfollowed.add(f"the module {relative}")


def _imports_in(code: types.CodeType) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield the module and the members of each import statement."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield "." * level.argval + step.argval, members.argval or ()


def _specs_of(name: str) -> Iterator[ModuleSpec]:
    """Yield the packages of a dotted name and then its module, as far as they exist."""
    first, *rest = name.split(".")
    spec = importlib.util.find_spec(first)
    while spec:
        yield spec
        if not rest or not spec.submodule_search_locations:
            return
        spec = PathFinder.find_spec(f"{spec.name}.{rest.pop(0)}", list(spec.submodule_search_locations))


class UsersImports:
    """The user's modules that a worker has imported, with their texts, so that it notices when one is edited."""

    def __init__(self) -> None:
        self._texts: dict[str, tuple[Path, bytes]] = {}
        self._modules_seen = 0

    def note(self) -> None:
        if len(sys.modules) != self._modules_seen:
            self._modules_seen = len(sys.modules)
            for name, module in list(sys.modules.items()):
                if name not in self._texts and name != "__main__" and module and is_users(name):
                    file = Path(vars(module)["__file__"])
                    self._texts[name] = file, _text_of(file)

    def forget_if_edited(self) -> bool:
        """Unload all the modules if one has changed, since the others may hold its functions. Say if one had."""
        edited = [file for file, text in self._texts.values() if _text_of(file) != text]
        if edited:
            for name in self._texts:
                sys.modules.pop(name, None)
            for file in edited:  # Python tells by the second and the size whether its compiled copy is current
                with suppress(OSError):
                    Path(importlib.util.cache_from_source(str(file))).unlink()
            self._texts, self._modules_seen = {}, 0
            importlib.invalidate_caches()
        return bool(edited)


def _text_of(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""
