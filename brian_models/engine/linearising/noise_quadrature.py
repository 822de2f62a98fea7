"""A mass's noise as nodes and weights, over which its equations can be averaged.

A drive is any function of a job. To learn its distribution, it is called with a job whose random numbers we choose.
Each source of noise is moved through its nodes while the others rest at 0, which is exact where their effects add up.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from brian_models.engine.models.mass import MassModel
from brian_models.engine.notation.outline import parse
from thalamus_base import InputError, Job
from thalamus_base.noise import Noise
from thalamus_base.parameters import waveforms_of
from thalamus_base.units import in_unit

#: Evenly spaced nodes, in standard deviations. Those of Gauss-Hermite quadrature would miss a steep release curve.
NODES = np.linspace(-5, 5, 61)
WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()
#: A drive is tried for a multiple of this many ms, which the usual times of holding divide.
_WHOLE_MS = 1200


@cache
def node_weights(count: int) -> np.ndarray:
    """Return the weights of all sources at rest, and then of each one's nodes."""
    sources = (count - 1) // len(NODES)
    return np.concatenate([[1.0 - sources], np.tile(WEIGHTS, sources)])


class NoiseSource(NamedTuple):
    """Standard normal values, each held for a time; with ``tau_ms``, those of an Ornstein-Uhlenbeck process."""

    hold_ms: float
    tau_ms: float = 0.0

    def density(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return its one-sided spectrum, per Hz."""
        cycles, kept = frequency_hz * self.hold_ms / 1000, math.exp(-self.hold_ms / self.tau_ms) if self.tau_ms else 0
        colour = (1 - kept**2) / (1 - 2 * kept * np.cos(2 * np.pi * cycles) + kept**2)
        return 2 * self.hold_ms / 1000 * np.sinc(cycles) ** 2 * colour


class Noises(NamedTuple):
    """The sources; and at their nodes the drives and the parameters that have `Noise`, each in its own unit."""

    sources: list[NoiseSource]
    drives: dict[str, np.ndarray]
    waves: dict[str, np.ndarray]


class _Generator:
    """Stands in for one of a job's streams."""

    def __init__(self, draws: Callable[[str, int], np.ndarray], stream: str) -> None:
        self._draws, self._stream, self._count = draws, stream, 0

    def standard_normal(self, size: int) -> np.ndarray:
        self._count += 1
        return self._draws(f"{self._stream} {self._count}", int(size))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> np.ndarray:
        return loc + scale * self.standard_normal(size)

    def __getattr__(self, name: str) -> Any:
        raise InputError(f"A drive draws with {name}, but only Gaussian noise can be averaged, as unit_noise gives it.")


@dataclass(frozen=True, kw_only=True)
class _Probe(Job):
    """A job whose random numbers are given: ``draws`` takes a source's name, and how many are wanted."""

    draws: Callable[[str, int], np.ndarray]

    def rng(self, stream: str) -> Any:
        return _Generator(self.draws, stream)

    def per_ms(self, name: str) -> Any:
        wave = waveforms_of(self.params).get(name)
        if wave is None or not wave.is_random:
            return getattr(self.params, name)
        parts, offset = wave.terms()
        total: Any = offset
        for place, part in enumerate(parts):
            own = part.sd * self.draws(f"{name}.{place}", round(self.duration_ms)) if isinstance(part, Noise) else 0
            total = total + part.first + own
        return total


def _wave_sources(model: MassModel, params: Any) -> dict[str, NoiseSource]:
    found = {}
    for name, wave in waveforms_of(params).items():
        for place, part in enumerate(wave.terms()[0]):
            if isinstance(part, Noise):
                found[f"{name}.{place}"] = NoiseSource(part.hold_ms, part.tau_ms)
            elif part.extremes[0] < part.extremes[1]:
                raise InputError(
                    f"{model.name} has no steady state while {name} follows a waveform. Give a number, or Noise."
                )
    return found


class NoiseReader:
    """Reads a mass's noise at any parameters that keep the sources of those that it was made with."""

    def __init__(self, model: MassModel, params: Any) -> None:
        definitions, variables = parse(model.equations_of(params)), model.variables(params)
        self._model = model
        _wave_sources(model, params)  # which refuses other waveforms
        self._units = {name: variables[name].unit for name in model.drives if definitions[name].kind == "variable"}
        self._samples, self._holds = _WHOLE_MS * math.ceil(model.duration_ms / _WHOLE_MS), dict[str, int]()

        def note(source: str, size: int) -> np.ndarray:
            self._holds[source] = max(1, round(self._samples / max(size, 1)))
            return np.zeros(size)

        self._drives(_Probe(params, self._samples, 0, draws=note))
        self._block = math.lcm(*self._holds.values())
        self.check(params)

    def _drives(self, probe: _Probe) -> dict[str, np.ndarray]:
        return {
            name: np.asarray(in_unit(f"The drive {name}", self._model.drives[name](probe), unit), dtype=float)
            for name, unit in self._units.items()
        }

    def _probe(self, params: Any, values: dict[str, np.ndarray], blocks: int) -> _Probe:
        """Return a job in which each source has one of its values for each block of time."""

        def draws(source: str, size: int) -> np.ndarray:
            if source not in values:
                raise InputError(f"A drive of {self._model.name} draws other noise at other values. Narrow the range.")
            return np.resize(values[source].repeat(self._block // self._holds.get(source, 1)), size)

        return _Probe(params, blocks * self._block, 0, draws=draws)

    def check(self, params: Any) -> None:
        """Refuse a drive that follows the clock, or that remembers its earlier draws."""
        blocks, rng = max(self._samples // self._block, 2), np.random.default_rng(0)
        drawn, order = {name: rng.standard_normal(blocks) for name in self._holds}, rng.permutation(blocks)
        trials = [
            {name: change(own) for name, own in drawn.items()}
            for change in (np.zeros_like, np.copy, lambda z: z[order])
        ]
        resting, first, shuffled = (self._drives(self._probe(params, values, blocks)) for values in trials)
        for name, values in first.items():
            if values.shape != (blocks * self._block,):
                raise InputError(f"The drive {name} of {self._model.name} must give one value per ms.")
            if np.ptp(resting[name]):
                raise InputError(f"{self._model.name} has no steady state, since its drive {name} changes with time.")
            if not np.array_equal(values[:: self._block][order].repeat(self._block), shuffled[name]):
                raise InputError(
                    f"The drive {name} of {self._model.name} filters its noise or changes it with time, and so cannot "
                    "be averaged. For coloured noise, give a parameter waves.Noise(sd, tau_ms)."
                )

    def at(self, params: Any) -> Noises:
        sources = {name: NoiseSource(hold) for name, hold in self._holds.items()} | _wave_sources(self._model, params)
        nodes = np.hstack([np.zeros((len(sources), 1)), np.kron(np.eye(len(sources)), NODES)])
        probe = self._probe(params, dict(zip(sources, nodes, strict=True)), nodes.shape[1])
        drives = {name: values[:: self._block] for name, values in self._drives(probe).items()}
        waved = (name for name, wave in waveforms_of(params).items() if wave.is_random)
        return Noises(list(sources.values()), drives, {name: probe.per_ms(name)[:: self._block] for name in waved})
