"""From the output of a failed build to the line of the user's MOD file that is at fault."""

import re
from collections.abc import Mapping
from pathlib import Path

from hoc_mod.nmodl import ModFile, quoting
from thalamus_base import InputError
from thalamus_base.cache import BuildError


def fault_in(source: ModFile, error: BuildError) -> InputError:
    """Return an error that quotes the line which the translator or the compiler complained of."""
    output, files = re.sub(r"\x1b\[[\d;]*m", "", error.output), dict(source.files)
    if complaint := re.search(r"^(.*?)\s*(?:at )?line (\d+) in file (\S+)", output, re.MULTILINE):
        before = output[: complaint.start()]
        name = Path(complaint[3]).name if Path(complaint[3]).name in files else source.file
        problem = complaint[1] or before.strip().rpartition("\n")[2]
        # The translator checks names once it has read the whole file, and then reports the last line.
        clashes = re.findall(r"^(\w+) (is an? .*?)\s*$", before, re.MULTILINE)
        if clashes:
            word = clashes[0][0]
            roles = " and ".join(role for other, role in clashes if other == word)
            return _at_first_use(word, files, f"{word} {roles}. Give it another name") or InputError(problem)
        last_word = re.search(r": (\w+)$", problem)
        if last_word and int(complaint[2]) >= len(files[name].rstrip().splitlines()):
            return _at_first_use(last_word[1], files, problem) or quoting(name, files[name], int(complaint[2]), problem)
        return quoting(name, files[name], int(complaint[2]), problem)
    complaint = re.search(r"error: (.*[‘'](\w+)[’'].*)|^(.*undefined symbol: (\w+))", output, re.MULTILINE)
    if complaint:
        word, problem = complaint[2] or complaint[4], (complaint[1] or complaint[3]).partition("; did you mean")[0]
        if quoted := _at_first_use(word.removeprefix("_l"), files, problem):
            return quoted
    return InputError(f"{source.file} does not compile. {error}")


def _at_first_use(word: str, files: Mapping[str, str], problem: str) -> InputError | None:
    for name, text in files.items():
        code = re.sub(r"(?s)\bCOMMENT\b.*?ENDCOMMENT", lambda comment: "\n" * comment[0].count("\n"), text)
        for number, line in enumerate(code.splitlines(), 1):
            if re.search(rf"\b{word}\b", re.split(r":|\bTITLE\b", line)[0]):
                return quoting(name, text, number, problem)
    return None
