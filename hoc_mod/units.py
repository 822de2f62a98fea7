"""From a declared unit to a MOD file's, by NEURON's own table of units."""

import math
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from hoc_mod._library import neuron_home
from thalamus_base import SetupError
from thalamus_base.units import BASE_UNITS, Unit, parse_unit


class UnknownUnit(Exception):
    """Neither NEURON's table nor the file defines a word of the unit."""


class OtherDimension(Exception):
    """The two units measure different things."""


def _in_base_units(unit: Unit, *, counts_moles: bool = False) -> str:
    """Return a unit's dimension in NEURON's base units. By custom its concentrations leave the mole out."""
    given = dict(zip(BASE_UNITS, unit.powers, strict=True))
    powers = {"m": given["m"], "kg": given["kg"], "sec": given["s"] - given["A"], "coul": given["A"], "K": given["K"]}
    powers["mole"] = given["mol"] if counts_moles else 0
    if any(power % 1 for power in powers.values()):
        raise OtherDimension
    above, below = (" ".join(n for n, power in powers.items() for _ in range(int(sign * power))) for sign in (1, -1))
    return f"{above or 1}/{below}" if below else above or "1"


def _ask_neuron(definitions: list[str], source: str, target: str) -> float | str:
    """Return the factor that NEURON's translator works out for a UNITS block, or its complaint.

    It does not compare the dimensions. NEURON's checker of units does.
    """
    home = neuron_home()
    env = {"MODLUNIT": str(home / "share/nrn/lib/nrnunits.lib")} if home.is_dir() else None
    lines = ["NEURON { SUFFIX probe }", "UNITS {", *definitions, f"factor = ({source}) -> ({target})", "}", ""]
    try:
        with tempfile.TemporaryDirectory(prefix="thalamus-units-") as work:
            Path(work, "probe.mod").write_text("\n".join(lines))
            for name in ("nocmodl", "modlunit"):
                program = home / "bin" / name if home.is_dir() else shutil.which(name) or name
                done = subprocess.run([program, "probe.mod"], cwd=work, env=env, capture_output=True, errors="replace")
                if done.returncode:
                    return done.stdout + done.stderr
            return float.fromhex(re.findall(r"double factor = (\S+);", Path(work, "probe.cpp").read_text())[0])
    except OSError as error:
        raise SetupError(f"Could not run NEURON's tools to convert a unit: {error}.") from None


def _factor(definitions: list[str], source: str, target: str) -> float:
    """Return the factor between two units. A word that the file leaves undefined, such as mV, has its usual meaning."""
    answer = _ask_neuron(definitions, source, target)
    if isinstance(answer, float):
        return answer
    missing = re.search(r"Cannot recognize the units: (\S+)", answer)
    if not missing:
        raise OtherDimension if "not dimensionless" in answer else UnknownUnit
    word = "molar" if missing[1].endswith("molar") else missing[1]
    meant = parse_unit(word.replace("molar", "M").replace("mho", "S")) if word.isalpha() else None
    if meant is None or any(line.startswith(f"({word}) = ") for line in definitions):
        raise UnknownUnit
    return _factor([f"({word}) = ({meant.size:.15f} {_in_base_units(meant)})", *definitions], source, target)


@cache
def factor_to(stated: str, declared: Unit, definitions: tuple[str, ...]) -> float:
    """Return what a number in the ``declared`` unit is multiplied by, to be in the one that a file has ``stated``."""
    stated = stated.replace("**", "").replace("^", "")
    factor = declared.size * _factor(list(definitions), _in_base_units(declared), stated)
    if declared.powers[BASE_UNITS.index("mol")] and abs(math.log10(factor)) > 15:  # this file does count moles
        factor = declared.size * _factor(list(definitions), _in_base_units(declared, counts_moles=True), stated)
    return float(f"{factor:.12g}")
