"""Brian2's integration methods, with what the check of the time step needs to know of each."""

from typing import NamedTuple

from thalamus_base.errors import refuse_unknown


class Method(NamedTuple):
    """An explicit method is stable while rate × step is under ``limit``; an exponential one has no ``order``.

    One step of a method of order n multiplies a mode by the Taylor series of exp(rate × step), up to the power n.
    """

    in_words: str
    order: int | None = None
    limit: float = 2.0


METHODS = {
    "euler": Method("the forward Euler", 1),
    "rk2": Method("the midpoint", 2),
    "rk4": Method("the classical Runge–Kutta", 4, 2.785),
    # These two differ from forward Euler only in how they treat noise.
    "heun": Method("the stochastic Heun", 1),
    "milstein": Method("the derivative-free Milstein", 1),
    "exponential_euler": Method("the exponential Euler"),
    "exact": Method("the exact"),
    "linear": Method("the exact"),
}


def check_method(owner: str, method: str) -> None:
    refuse_unknown(f"For {owner}, the engine", "integration method", [method], METHODS)
