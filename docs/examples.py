"""Running the docs' own examples: for the tests, and for drawing the docs' figures."""

import re
from collections.abc import Iterator
from pathlib import Path

DOCS = Path(__file__).parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page: Path) -> Iterator[tuple[str, str]]:
    """Yield the language and text of each code block, less those marked <!-- not run -->."""
    for mark, language, text in re.findall(r"(<!-- not run -->\n)?```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if not mark:
            yield language, text


def python_of(page: Path) -> str:
    return "\n".join(text for language, text in blocks(page) if language == "python")


def write_files_of(page: Path) -> None:
    """Write the files that a page shows. The first line of each is a comment with its name."""
    for language, text in blocks(page):
        if language in ("toml", "mod"):
            Path(text.split()[1]).write_text(text)
