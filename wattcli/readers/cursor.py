"""Moves one input's reader to where it is wanted."""

from typing import cast

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.genome import END, SHIFT, Keys
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Stream
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import NO_MASK, PASS_OVER, Binding, FixedOrderReader, ReadFilter, Source, SourceReader


class Cursor:
    """One input's reader, and where it stands."""

    def __init__(self, inputs: Inputs, source: Source, index: Index | None, first_column: int) -> None:
        self._source = source
        self._index = index
        self._track = inputs.track
        own_columns = slice(first_column, first_column + len(source.columns))
        mask_of = inputs.mask_of[own_columns] or [NO_MASK] * len(source.columns)
        sample_indexes = inputs.study.routings[0].sample_indexes[own_columns].tolist()
        filters = [inputs.read_filters.get(sample, ReadFilter()) for sample in sample_indexes]
        binding = Binding(first_column, inputs.study.uses[own_columns], mask_of, self._locate, inputs.settings, filters)
        self.reader: SourceReader = source.reader(binding)
        self._stream: Stream | None = None
        self._only_contig: str | None = None  # the one to read, where inputs differ in their order
        self._has_met_it = False
        if source.fixed_order:
            self._origins = inputs.track.origin_array  # by the source's own contig numbers
            if list(source.contigs) != inputs.genome.names:
                self._origins = self._origins[[inputs.genome.numbers[name] for name in source.contigs]]
            self._set_origins(self._origins)

    def _set_origins(self, origins: Keys) -> None:
        cast(FixedOrderReader, self.reader).set_origins(origins)

    def _locate(self, contig: str, reach: int) -> tuple[int, int]:
        if self._only_contig is not None and contig != self._only_contig:
            return (END if self._has_met_it else PASS_OVER), 0
        self._has_met_it = True
        origin, length = self._track.locate(contig, reach)
        if origin < reach:
            raise InputError(
                f"{self._source.name}: contig {contig!r} comes later than the header or the other inputs have it; "
                "give the input as a file, not a pipe"
            )
        return origin, length

    def move_to(self, key: int, afresh: bool, one_contig: bool) -> None:
        """Puts the reader at or before the first record that bears on `key`.

        Args:
            key: The first site wanted.
            afresh: Whether the reader may already be past it, and so must start again.
            one_contig: Whether to read nothing but the key's contig.
        """
        source = self._source
        address = self._index.address(key) if self._index else None
        if one_contig:
            self._keep_to_contig(key >> SHIFT)
        elif self._stream and not afresh:
            can_skip_ahead = address is not None and self._stream.is_before(address)
            if not can_skip_ahead:
                return
        if address is None or (key == 0 and not one_contig):
            address = source.first_address
        at_first_record = address == source.first_address
        if self._stream is None:
            self._stream = source.stream()
            if not at_first_record:
                self._stream.seek(address)
        else:
            self._stream.seek(address)
        self.reader.restart(self._stream, source.header_lines if at_first_record else None)

    def _keep_to_contig(self, contig: int) -> None:
        """Makes the reader pass over the records before this contig's, and stop at those after them."""
        self._only_contig = self._track.genome.names[contig]
        self._has_met_it = False
        if self._source.fixed_order:
            origin = self._track.origins[contig]
            origins = np.full(len(self._origins), END)
            for own_number in np.flatnonzero(self._origins == origin):  # none, if the source lacks the contig
                origins[:own_number] = PASS_OVER
                origins[own_number] = origin
            self._set_origins(origins)
