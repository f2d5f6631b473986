"""Runs the pilot."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from wattcli.pilot.head import FALLBACK_ERROR_RATE, Pilot
from wattcli.pilot.model import PopulationModel
from wattcli.readers.block import Block
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger


@dataclass(frozen=True)
class PilotSettings:
    """What is given, and what is to be learned ("auto")."""

    error_rate: float | Literal["auto"] | None
    max_depth: int | Literal["auto"] | None
    spectrum: list[float] | None


def learn(
    inputs: Inputs, merger: Merger, settings: PilotSettings
) -> tuple[list[PopulationModel], Iterator[Block] | None]:
    """Returns a model for each population and, if an input is a pipe, all blocks for the real pass."""
    populations = inputs.study.populations
    has_reads = any(population.read_channel is not None for population in populations)
    wants_errors, wants_depths = has_reads and settings.error_rate == "auto", settings.max_depth == "auto"
    pilot = Pilot(populations, wants_errors, wants_depths)
    piped_blocks = merger.blocks() if inputs.has_pipe else None
    if wants_errors or wants_depths:
        if piped_blocks is None:
            pilot.read(merger.blocks())
            merger.take_counts()
        else:
            piped_blocks = _read_twice(piped_blocks, pilot)
    rate, source = 0.0, "none"
    if wants_errors:
        estimate = pilot.error_rate(settings.spectrum)
        rate, source = (FALLBACK_ERROR_RATE, "fallback") if estimate is None else (estimate, "estimated")
    elif has_reads and isinstance(settings.error_rate, int | float):
        rate, source = float(settings.error_rate), "given"
    limits = pilot.max_depths() if settings.max_depth == "auto" else [settings.max_depth] * len(populations)
    return [PopulationModel(rate, source, limit) for limit in limits], piped_blocks


def _read_twice(blocks: Iterator[Block], pilot: Pilot) -> Iterator[Block]:
    """Lets the pilot read from a pipe. What it took waits on disk for the real pass."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115

    def recorded() -> Iterator[Block]:
        for block in blocks:
            pickle.dump(block.compacted(), spool, pickle.HIGHEST_PROTOCOL)
            yield block

    def replayed(size: int) -> Iterator[Block]:
        with spool:
            spool.seek(0)
            while spool.tell() < size:
                block = pickle.load(spool)
                if len(block.keys):
                    yield block
        yield from blocks

    pilot.read(recorded())
    return replayed(spool.tell())
