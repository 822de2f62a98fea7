"""What makes a build anew, and which builds go when the cache is full."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, names_in
from toys import setup_of, with_pathway

from brian_models.engine.running import generator
from thalamus_base import cache_limit
from thalamus_base.cache import cached_build
from thalamus_base.source_digest import code_in
from thalamus_models._checking import doctor

HOLD = """
import sys
from thalamus_base.cache import cached_build
with cached_build("a", ["a"], None, ["file"]):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def cache(monkeypatch):
    """A cache with room for three builds."""
    monkeypatch.setenv("THALAMUS_CACHE", str(Path("cache").absolute()))
    monkeypatch.setattr(cache_limit, "LIMIT_BYTES", 300_000)
    return Path("cache").absolute()


def build(name):
    return cached_build(name, [name], lambda work: (work / "file").write_bytes(bytes(100_000)), ["file"])


def use(names):
    """Use some builds in turn, each long after all that came before."""
    for name in names:
        for folder in Path("cache").glob("*"):
            os.utime(folder, (0, folder.stat().st_mtime - 100))
        with build(name):
            pass


def kept():
    return "".join(folder.name[0] for folder in sorted(Path("cache").glob("?-*")))


def test_the_builds_that_were_unused_for_longest_go(cache):
    use("abc")
    assert kept() == "abc"
    use("ad")
    assert kept() == "acd" and len(names_in(cache)) <= 6  # with their locks
    use("b")
    assert kept() == "abd"


def test_a_build_in_use_stays_even_beyond_the_limit(cache):
    with build("a") as folder:
        use("bcde")
        assert kept() == "ade" and (folder / "file").exists()
        with build("b"), build("c"), build("f"):
            assert kept() == "abcf"
    use("g")
    assert len(kept()) == 3


def test_a_build_stays_while_another_process_uses_it_and_goes_once_that_has_died(cache):
    use("a")
    with subprocess.Popen([sys.executable, "-c", HOLD], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline()
        use("bcd")
        assert kept() == "acd"
        other.kill()
    use("e")
    assert kept() == "cde"


def test_nothing_but_builds_is_deleted_or_counted(cache):
    (cache / "my-results").mkdir(parents=True)
    (cache / "my-results/data").write_bytes(bytes(1_000_000))
    (cache / f"linked-{'0' * 16}").symlink_to(cache / "my-results")
    use("abcd")
    assert kept() == "bcd" and (cache / f"linked-{'0' * 16}/data").exists()


def test_the_doctor_shows_the_size_and_the_limit(cache):
    assert "0.0 MB of at most 500 MB" in doctor._cache().detail
    use("ab")
    assert "0.2 MB of at most 500 MB" in doctor._cache().detail


@pytest.mark.parametrize(
    ("file", "old", "new", "is_same"),
    [
        ("compiling/prelude.h", "#include <cmath>", '// "why"\n\n#include <cmath>  // it\'s needed', True),
        ("compiling/prelude.h", "#include <cmath>", "#include <cmath>\n#include <list>", False),
        ("compiling/prelude.h", "Could not read ", "Could not read // ", False),
        ("blueprint.py", "import json\n", "# why\n\nimport json  # needed\n", True),
        ("blueprint.py", "What is compiled", "All that is compiled", True),
        ("blueprint.py", "The interval of each clock.", "In other words.", True),
        ("blueprint.py", "_CHECKS = 127", "_CHECKS = 131", False),
        ("compiling/cpp_patches.py", "#pragma clang optimize off", "#pragma clang optimize on", False),
    ],
)
def test_the_engines_code_is_in_the_key_and_its_comments_are_not(monkeypatch, file, old, new, is_same):
    copy = Path(shutil.copytree(generator.ENGINE, "engine", ignore=shutil.ignore_patterns("__pycache__")))
    text = (copy / file).read_text()
    assert old in text
    (copy / file).write_text(text.replace(old, new))
    before = generator.generator_key()
    monkeypatch.setattr(generator, "ENGINE", copy)
    assert (generator.generator_key.__wrapped__() == before) == is_same


def test_all_that_pythons_parser_sees_is_in_the_key():
    files = [*generator.ENGINE.glob("compiling/*.py"), *generator.ENGINE.glob("notation/*.py")]
    for file in [*files, generator.ENGINE / "blueprint.py", ROOT / "hoc_mod/_library.py", ROOT / "hoc_mod/_parsing.py"]:
        tree = ast.parse(file.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                del node.body[0]
        assert ast.dump(ast.parse(code_in(file))) == ast.dump(tree), file


def test_a_comment_in_a_statement_is_not_in_the_key():
    def key(on_pre):
        return setup_of(with_pathway(on_pre=on_pre)).blueprint.text

    assert key("g += w") == key("# an arrival\ng += w  # at once") != key("g += w  # and then; h += w")
