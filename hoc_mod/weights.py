"""The weight of a user's synapse: from the unit of its parameter to the one that NET_RECEIVE declares."""

from hoc_mod.nmodl import ModFile
from hoc_mod.units import OtherDimension, UnknownUnit, factor_to
from thalamus_base import InputError
from thalamus_base.units import parse_unit

#: NEURON's units for the conductance and the current of a point process, as we write them and as a file does.
_USUAL = {"µS": "uS", "nA": "nA"}


def weight_factor(pathway: str, source: ModFile, parameter: str, unit: str) -> tuple[float, str | None]:
    """Return what a pathway's weight is multiplied by to be in the file's unit, and a remark if that is not certain."""
    declared = parse_unit(unit)
    if not source.sharing.weights:
        raise InputError(f"NET_RECEIVE of {source.file} takes no weight. Give it one, as in NET_RECEIVE(w (uS)).")
    assert declared, unit
    weight = source.sharing.weights[0]
    if weight.unit:
        try:
            return factor_to(weight.unit, declared, tuple(source.units)), None
        except UnknownUnit:
            cause = f"NEURON does not know the unit ({weight.unit}) of {weight.name}. Define it in a UNITS block."
        except OtherDimension:
            wanted = 'with the unit ""' if weight.unit == "1" else "in a unit of that dimension"
            raise InputError(
                f"{parameter} is the weight of the pathway {pathway}, and is in {unit!r}, but NET_RECEIVE of "
                f"{source.file} takes {weight.name} in ({weight.unit}). Declare the weight {wanted}."
            ) from None
    elif not any(declared.powers):
        return declared.size, None
    else:
        cause = ""

    for usual, in_file in _USUAL.items():
        if (target := parse_unit(usual)) and target.powers == declared.powers:
            cause = cause or (
                f"NET_RECEIVE gives {weight.name} no unit. If that is right, write `{weight.name} ({in_file})` there. "
                f'If {weight.name} is a plain factor, declare the weight with the unit "".'
            )
            return float(
                f"{declared.size / target.size:.12g}"
            ), f"{parameter} reaches {source.file} in {usual}, since {cause}"
    cause = cause or f"NET_RECEIVE gives {weight.name} no unit. Add one, or be sure that it is {unit}."
    return 1.0, f"{parameter} reaches {source.file} as the bare number that you give, since {cause}"
