"""The program of a process that generates code: the ``main`` of one module of this folder, in some working folder.

Given a module's name, it runs that here and ends. Given none, it loads Brian2 and then forks for each line of its
input, which names a module and a folder, and answers with the exit status. It never generates anything itself then, so
each build starts from the state of a new process.
"""

import gc
import json
import os
import select
import sys
from importlib import import_module
from typing import Any

#: After so many seconds without a build, the process ends and gives its memory back.
_LONGEST_WAIT_S = 120
#: Brian2 loads these if it can, for plots, for its own tests and for another target.
_NOT_NEEDED = ("pylab", "matplotlib", "pytest", "Cython")


def _module(name: str) -> Any:
    return import_module(f"brian_models.engine.compiling.{name}")


def _generate_in_fork(module: str, folder: str) -> int:
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        os.chdir(folder)
        _module(module).main()
        os._exit(0)
    finally:
        os._exit(1)


def serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever Brian2 prints is no answer
    _module("cpp_project").load_templates()
    while select.select([sys.stdin], [], [], _LONGEST_WAIT_S)[0] and (line := sys.stdin.readline()):
        answers.write(f"{_generate_in_fork(*json.loads(line))}\n")
        answers.flush()


if __name__ == "__main__":
    gc.disable()  # generating is over too soon for garbage to matter
    sys.modules.update(dict.fromkeys(_NOT_NEEDED))  # type: ignore[arg-type]
    if sys.argv[1:]:
        _module(sys.argv[1]).main()
    else:
        serve()
    gc.freeze()
