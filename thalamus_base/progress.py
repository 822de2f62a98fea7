"""How far one long trial has come. The simulator notes it in a file, which whoever waits for the trial reads."""

import contextlib
import os
import struct
from pathlib import Path

#: The environment variable that names the file. It holds one double, from 0 to 1; compiled programs write it too.
PROGRESS_FILE = "THALAMUS_PROGRESS_FILE"


def note_progress(fraction: float) -> None:
    """Note the fraction of the current trial that is done, if anyone has asked for it."""
    if path := os.environ.get(PROGRESS_FILE):
        with contextlib.suppress(OSError), Path(path).open("r+b") as file:
            file.write(struct.pack("d", fraction))


def read_progress(path: Path) -> float:
    """Return the fraction that was last noted, or 0."""
    try:
        return struct.unpack("d", path.read_bytes())[0]
    except (OSError, struct.error):
        return 0.0
