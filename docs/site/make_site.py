"""Build the manual as a site. A warning, such as one about a broken link, fails the build.

python docs/site/make_site.py

The pages stay plain Markdown. What only Sphinx understands is added to a copy of them: the sidebar, which follows the
README's table of pages, and the API reference, which follows the docstrings.
"""

import importlib
import inspect
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

import thalamus_models as tm

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

#: The reference's pages. Each has sections of a heading, a module and names; None stands for the rest of that module.
REFERENCE = {
    "The first six": [("", "thalamus_models", ["describe", "run", "sweep", "variant", "reproduce", "load"])],
    "What they return": [("", "thalamus_models", ["Result", "Sweep", "Description", "Report"])],
    "Waveforms": [("", "thalamus_models.waves", None)],
    "Analysis": [("", "thalamus_models.analysis", None)],
    "Further functions": [
        ("Recordings", "thalamus_models", ["read_spikes", "read_signal", "fit", "Fit", "posterior", "Posterior"]),
        ("Dynamics", "thalamus_models", ["steady_state", "SteadyState", "bifurcation", "Diagram"]),
        ("Sharing", "thalamus_models", ["check", "Check", "script", "cite", "Citation"]),
        (
            "Errors",
            "thalamus_base",
            ["ThalamusError", "InputError", "SimulationError", "SetupError", "ParameterWarning"],
        ),
        (
            "Others",
            "thalamus_models",
            ["models", "studies", "explore", "Explorer", "compare", "Comparison", "run_config"],
        ),
    ],
    "Writing a model": [
        ("The facade's side", "thalamus_models", ["Population", "Pathway", "Model", "register"]),
        ("Parameters, jobs and trials", "thalamus_base", None),
        ("Brian2", "brian_models.engine", ["MassModel", "unit_noise", "NetworkModel", "Cell"]),
    ],
}


def _keywords(kind: type) -> str:
    """Return the signature of a declaration with many keywords: those that its docstring explains, in that order."""
    if kind.__name__ not in ("Model", "MassModel", "NetworkModel"):
        return ""
    explained = re.findall(r"^(\w+(?:, \w+)*)$", inspect.getdoc(kind).partition("Attributes")[2], flags=re.MULTILINE)
    return f"(*, {', '.join(explained)})"


def _entry(module: str, name: str) -> str:
    value = getattr(importlib.import_module(module), name)
    if not callable(value):
        return f".. py:data:: {name}\n   :value: {value!r}\n"
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    is_returned = module == "thalamus_models" and name not in ("Model", "Pathway", "Population")  # and never made
    members = "   :members:\n" if is_returned or name in ("Job", "Signal", "Spikes") else ""
    return f".. autoclass:: {name}{'()' if is_returned else _keywords(value)}\n{members}"


def reference_pages() -> dict[str, str]:
    pages, listed = {}, set()
    for title, sections in REFERENCE.items():
        lines = [title, "=" * len(title), ""]
        for heading, module, names in sections:
            lines += [heading, "-" * len(heading), ""] if heading else []
            lines += [f".. automodule:: {module}\n" if names is None else f".. currentmodule:: {module}\n"]
            names = names or [name for name in importlib.import_module(module).__all__ if name not in listed]
            lines += [_entry(module, name) for name in names]
            listed.update(names)
        pages[f"api/{title.lower().replace(' ', '-')}.rst"] = "\n".join(lines)
    if missing := set(tm.__all__) - listed - {"analysis", "waves"}:
        raise SystemExit(f"The API reference lacks {', '.join(sorted(missing))}.")
    return pages


def _toctree(caption: str, entries: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```", ""])


def sidebar(readme: str, reference: list[str]) -> str:
    """Return a part for each heading in the README's table of pages, and one for the API reference."""
    _, *parts = re.split(r"^\| \*\*(.+?)\*\* \| \|$", readme, flags=re.MULTILINE)
    pages = {
        caption: re.findall(r"\]\(([^)#]+)\.(?:md|ipynb)\)", rows)
        for caption, rows in zip(parts[::2], parts[1::2], strict=True)
    }
    pages["API"] = [page.removesuffix(".rst") for page in reference]
    return "".join(_toctree(caption, entries) for caption, entries in pages.items())


def with_its_pages(gallery: str) -> str:
    """Return the gallery's front page with a hidden table of contents, which puts its pages into the sidebar."""
    pages = dict.fromkeys(re.findall(r"\]\(([\w-]+)\.md\)", gallery))
    return "\n".join([gallery, "```{toctree}", ":hidden:", "", *pages, "```", ""])


def build(site: Path, root: Path = ROOT) -> int:
    """Write the site of the pages under ``root``, and return an exit status."""
    with tempfile.TemporaryDirectory() as temporary:
        source, built = Path(temporary, "source"), Path(temporary, "built")
        shutil.copytree(root / "docs", source / "docs", ignore=shutil.ignore_patterns("site", "*.py*", ".*"))
        shutil.copy(root / "CONTRIBUTING.md", source)
        if (gallery := source / "docs/gallery/README.md").exists():
            gallery.write_text(with_its_pages(gallery.read_text(encoding="utf-8")), encoding="utf-8")
        (source / "api").mkdir()
        readme, reference = (root / "README.md").read_text(encoding="utf-8"), reference_pages()
        for name, text in (reference | {"index.md": readme + sidebar(readme, list(reference))}).items():
            (source / name).write_text(text, encoding="utf-8")
        options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", Path(temporary, "doctrees")]
        if status := build_main(list(map(str, [*options, source, built]))):
            return status
        shutil.rmtree(site, ignore_errors=True)
        shutil.move(built, site)
    return 0


if __name__ == "__main__":
    if status := build(ROOT / "site"):
        sys.exit(status)
    print(f"The manual is in {ROOT / 'site/index.html'}")
