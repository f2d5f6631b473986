"""Blocks that also give the bases of each sample and quality class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from wattcli.base.arrays import Counts
from wattcli.base.genome import Keys
from wattcli.design.study import Routing
from wattcli.readers._reader import add_channels
from wattcli.readers.block import BASES, Block, Canvas
from wattcli.readers.inputs import Inputs


@dataclass(kw_only=True)
class DetailedBlock(Block):
    """A block whose `detail` is sample index × quality class × A, C, G, T × site."""

    detail: Counts

    def plain(self) -> Block:
        """A view of it without the detail."""
        return Block(**{name: value for name, value in vars(self).items() if name != "detail"})


class DetailedCanvas(Canvas):
    """A canvas with a channel for each sample and quality class. A `Merger` that uses it yields `DetailedBlock`s.

    Args:
        inputs: The inputs that will be read.
        quality_edges: The base qualities at which the classes after the first start. Inputs without base qualities
            use the first class; if no input has any, it is the only one.
    """

    def __init__(self, inputs: Inputs, quality_edges: Sequence[int]) -> None:
        study = inputs.study
        has_qualities = any("min_base_quality" in source.options_used for source in inputs.sources)
        self._classes = len(quality_edges) + 1 if has_qualities else 1
        super().__init__(len(study.members), len(study.members) * self._classes)
        self.quality_edges = tuple(quality_edges) if has_qualities else ()
        self.count_indels()
        self._given_routing: Routing | None = None
        self._summed = np.zeros((study.channels, BASES, self.capacity), np.uint32)

        channel_of_sample = {
            sample: population.called_channel if study.members[sample].called else population.read_channel
            for population in study.populations
            for sample in population.sample_indexes
        }
        self._runs: list[tuple[int, slice]] = []  # each of the study's channels, with neighbouring ones of ours
        for channel, run in groupby(range(len(study.members)), channel_of_sample.__getitem__):
            samples = list(run)
            assert channel is not None
            self._runs.append((channel, slice(samples[0] * self._classes, (samples[-1] + 1) * self._classes)))

    def begin(self, start: int, stop: int, routing: Routing) -> None:
        if routing is not self._given_routing:
            channels = np.where(routing.sample_indexes >= 0, routing.sample_indexes * self._classes, -1)
            self._given_routing, self.routing = routing, replace(routing, channels=channels.astype(np.intc))
        super().begin(start, stop, self.routing)

    def block(self, keys: Keys, karyotype: int) -> DetailedBlock:
        split = super().block(keys, karyotype)
        size = len(keys)
        summed = self._summed[..., :size]
        summed[:] = 0
        for channel, own_channels in self._runs:
            add_channels(self._summed[channel], self.bases[own_channels], size)
        detail = split.bases.reshape(len(self.depths), self._classes, BASES, size)
        return DetailedBlock(**vars(replace(split, bases=summed)), detail=detail)
