"""Seeding the RANDOM variables of users' mechanisms.

NEURON names a stream of Random123 by three numbers. Two come from the seed, the trial and the variable, and the third
counts the synapses of a pathway, or the segments of a population.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from neuron_models._cells import channels_of
from thalamus_base import Job


class Stream(NamedTuple):
    """A RANDOM variable under its name in NEURON, and the first two numbers of its streams."""

    variable: str
    ids: tuple[int, int]


def _ids(job: Job, name: str) -> tuple[int, int]:
    first, second = job.rng(f"RANDOM {name}").integers(2**32, size=2).tolist()
    return first, second


def synapse_streams(job: Job, pathway: str, variables: Sequence[str]) -> list[Stream]:
    return [Stream(variable, _ids(job, f"{variable} of the pathway {pathway}")) for variable in variables]


def channel_streams(job: Job, population: str) -> Iterator[tuple[str, Stream]]:
    """Yield the suffix and the stream of each RANDOM variable of the channels in "IN", or in some relay cells."""
    cell = "IN" if population == "IN" else "RC"
    for channel in (channel for channel in channels_of(job.params) if cell in channel.cells):
        for variable in channel.source.random:
            ids = _ids(job, f"{variable} of {channel.source.name} in {population}")
            yield channel.suffix_in(cell), Stream(variable, ids)


def seed(instance: Any, stream: Stream, index: int) -> None:
    """Start a stream. Without ``set_seq``, NEURON would first hand out numbers that it had drawn for the old ids."""
    getattr(instance, stream.variable).set_ids(*stream.ids, index).set_seq(0)


def seed_channels(job: Job, population: str, sections: Sequence[Any]) -> None:
    """Give each segment of a population's sections its own streams."""
    for suffix, stream in channel_streams(job, population):
        for index, segment in enumerate(segment for section in sections for segment in section):
            if segment.sec.has_membrane(suffix):
                seed(getattr(segment, suffix), stream, index)
