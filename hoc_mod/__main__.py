"""Compile the mechanisms if need be, and print where the library and the HOC demo are."""

import sys

from hoc_mod import FOLDER, library
from thalamus_base import ThalamusError

try:
    sys.stdout.write(f"library: {library()}\ndemo: {FOLDER / 'demo.hoc'}\n")
except ThalamusError as error:
    sys.exit(str(error))
