"""Do the tests catch faults? Plant a random sample of mutmut's mutations, one at a time, and list those that survive.

python tests/mutants.py [AREA...] [--sample N] [--seed N]

mutmut's own runner does not serve here. It leaves out decorated functions and classes, which are most of this code,
and it keeps all mutants in one text, under which the cache would give each of them the same compiled program.
"""

import argparse
import importlib
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import libcst as cst
import pytest
from mutmut.mutation.mutators import mutation_operators

ROOT = Path(__file__).parents[1]
#: Each area's source, and the tests near it. Slower tests elsewhere kill some more.
AREAS = {
    "analysis": (["thalamus_models/analysis/_*.py"], ["tests/analysis", "thalamus_models/analysis"]),
    "judging": (["thalamus_models/_judging/*.py"], ["tests/judging"]),
    "units": (["thalamus_base/units.py", "brian_models/engine/notation/units.py"], ["tests/unit/test_unit_tables.py"]),
    "waveforms": (
        ["thalamus_base/waveform.py", "thalamus_base/waves.py", "thalamus_base/noise.py"],
        ["tests/unit/test_waves.py"],
    ),
    "engine": (["brian_models/engine/**/[!u]*.py"], ["tests/engine"]),
}
#: Imported once, and shared by all runs.
LIBRARIES = ["brian2", "hypothesis", "matplotlib.pyplot", "neo", "pydantic", "scipy.signal", "scipy.stats", "xarray"]


class Mutant(NamedTuple):
    file: str
    line: int
    module: cst.Module
    old: cst.CSTNode
    new: cst.CSTNode

    def source(self):
        return self.module.deep_replace(self.old, self.new).code

    def __str__(self):
        old, new = (" ".join(self.module.code_for_node(node).split()) for node in (self.old, self.new))
        shared = next((place for place, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
        start = max(shared - 40, 0)
        return f"{self.file}:{self.line}: {old[start:]:.100}  ->  {new[start:]:.100}"


def nodes_of(node):
    """Yield all that is run. Annotations are not, and docstrings have no mutations."""
    if not isinstance(node, cst.Annotation | cst.Import | cst.ImportFrom):
        yield node
        for child in node.children:
            yield from nodes_of(child)


def mutants_of(area):
    files = sorted(file for pattern in AREAS[area][0] for file in ROOT.glob(pattern) if file.name != "__init__.py")
    for file in files:
        wrapper = cst.MetadataWrapper(cst.parse_module(file.read_text()))
        places = wrapper.resolve(cst.metadata.PositionProvider)
        for node in nodes_of(wrapper.module):
            for kind, _, operator in mutation_operators:
                if isinstance(node, kind):
                    for new in operator(node):
                        yield Mutant(str(file.relative_to(ROOT)), places[node].start.line, wrapper.module, node, new)


def _test(tree, cache, tests):
    os.setsid()
    os.chdir(tree)
    os.environ["THALAMUS_CACHE"] = str(cache)
    sys.path.insert(0, str(tree))
    with (tree / "output.log").open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    os._exit(pytest.main(["-xq", "--tb=line", "-p", "no:cacheprovider", f"--basetemp={tree / 'temporary'}", *tests]))


def passes(tree, cache, tests, seconds=None):
    """Say whether the tests pass in time, in a process of their own."""
    process = multiprocessing.get_context("fork").Process(target=_test, args=(tree, cache, tests))
    process.start()
    process.join(seconds)
    if process.is_alive():
        os.killpg(process.pid, signal.SIGKILL)
    return process.exitcode == 0


def survives(mutant, tree, cache, tests, seconds):
    file, own_cache = tree / mutant.file, tree / "cache"
    original, compiled = file.read_text(), Path(importlib.util.cache_from_source(str(file)))
    shutil.rmtree(own_cache, ignore_errors=True)
    shutil.copytree(cache, own_cache, copy_function=os.link)  # so that no mutant's build serves the next
    try:
        compiled.unlink(missing_ok=True)
        file.write_text(mutant.source())
        return passes(tree, own_cache, tests, seconds)
    finally:
        compiled.unlink(missing_ok=True)
        file.write_text(original)


def check(area, sample, seed, folder):
    """Print an area's survivors, and how many died."""
    tree, cache, tests = folder / area, folder / "cache", AREAS[area][1]
    shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".*", "build", "report", "__pycache__"))
    cache.mkdir(exist_ok=True)
    started = time.monotonic()
    if not passes(tree, cache, tests):
        raise SystemExit(f"The tests of {area} fail with no mutant:\n{(tree / 'output.log').read_text()}")
    seconds, everything = 2 * (time.monotonic() - started) + 20, list(mutants_of(area))
    chosen, killed = random.Random(seed).sample(everything, min(sample, len(everything))), 0
    for mutant in sorted(chosen, key=lambda mutant: (mutant.file, mutant.line)):
        if survives(mutant, tree, cache, tests, seconds):
            sys.stdout.write(f"{mutant}\n")
        else:
            killed += 1
        sys.stdout.flush()
    sys.stdout.write(f"{area}: {killed} of {len(chosen)} died, of {len(everything)} in all\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("areas", nargs="*", metavar="AREA", help=f"Any of {', '.join(AREAS)}; by default all.")
    parser.add_argument("--sample", type=int, default=100, help="The mutants in each area.")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.areas) - AREAS.keys():
        parser.error(f"There is no area {unknown.pop()}.")
    for library in LIBRARIES:
        importlib.import_module(library)
    with tempfile.TemporaryDirectory() as temporary:
        for area in options.areas or AREAS:
            check(area, options.sample, options.seed, Path(temporary))
