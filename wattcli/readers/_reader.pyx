"""What all compiled readers share: buffering, the order of records, and saying where an error is."""

from libc.stdlib cimport free, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset

from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_RECORD_BYTES


cdef int reserve(Buffer *buffer, size_t size) except -1:
    """Makes room for `size` bytes and the slack. It keeps the contents, but may move them."""
    if size + SLACK <= buffer.capacity:
        return 0
    cdef size_t capacity = max(size + size // 2, <size_t>256) + SLACK
    cdef uint8_t *grown = <uint8_t *>realloc(buffer.data, capacity)
    if grown == NULL:
        raise MemoryError()
    memset(grown + buffer.capacity, 0, capacity - buffer.capacity)
    buffer.data, buffer.capacity = grown, capacity
    return 0


cdef class CanvasViews:
    """A canvas's arrays with C types. Making these takes longer than reading a short piece, so the canvas keeps them."""
    cdef object routing
    cdef uint32_t[:, ::1] depths
    cdef uint32_t[:, :, ::1] bases
    cdef uint8_t[::1] reference, seen
    cdef uint32_t[::1] indels, poorly_mapped
    cdef const int[::1] sample_indexes, channels, copies

    def __init__(self, canvas):
        self.routing = routing = canvas.routing
        self.depths, self.bases = canvas.depths, canvas.bases
        self.indels, self.poorly_mapped = canvas.indels, canvas.poorly_mapped
        self.reference, self.seen = canvas.reference, canvas.seen
        self.sample_indexes, self.channels, self.copies = routing.sample_indexes, routing.channels, routing.copies


cdef class Reader:
    """Adds one input's records to a canvas, a stretch of the track at a time.

    Args:
        name: What messages call the input.
        unit: What they call a record: "line" or "record".
        first_column: The place of the input's first sample among the columns of all inputs.
        samples: How many samples it has.
        locate: `locate(contig, reach)` gives a contig's origin on the track and its length in bp. The origin
            is PASS_OVER for a contig to skip, and END for one to stop at.
    """

    def __init__(self, name, unit, first_column, samples, locate):
        self.name, self.unit, self.locate = name, unit, locate
        self.first_column, self.samples = first_column, samples
        self.max_record = MAX_RECORD_BYTES
        reserve(&self.buffer, 0)

    def __dealloc__(self):
        free(self.buffer.data)

    def restart(self, stream, lines_before):
        """Reads on from wherever `stream` is. `lines_before` is None if nobody counted them."""
        self.stream = stream
        self.at = self.end = self.buffer.data
        self.numbered = lines_before is not None
        self.number = lines_before or 0
        self.contig, self.contigs_met = None, set()
        self.position = self.reach = 0

    cdef bint more(self) except -1:
        """Appends the stream's next chunk, or is false at its end. It may move the unread bytes."""
        cdef const uint8_t[::1] chunk = self.stream.read()
        cdef size_t left = self.end - self.at
        if chunk.shape[0] == 0:
            return False
        if left > self.max_record:
            self.number += 1
            self.fail(f"longer than the limit of {self.max_record >> 20} MiB")
        if self.at != self.buffer.data:
            memmove(self.buffer.data, self.at, left)
        reserve(&self.buffer, left + chunk.shape[0])
        memcpy(self.buffer.data + left, &chunk[0], chunk.shape[0])
        self.at, self.end = self.buffer.data, self.buffer.data + left + chunk.shape[0]
        return True

    cdef bint have(self, size_t size) except -1:
        """Makes the next `size` bytes available, or is false at a clean end."""
        if size > self.max_record:
            self.number += 1
            self.fail(f"its length is damaged, or over the limit of {self.max_record >> 20} MiB")
        while <size_t>(self.end - self.at) < size:
            if not self.more():
                if self.at == self.end:
                    return False
                self.number += 1
                self.fail("the file is truncated in the middle of this record")
        return True

    cdef uint8_t *next_line(self, uint8_t **line_end) except? NULL:
        """The next line that is not blank, or NULL. A newline stands at its end, and stops any scan."""
        cdef uint8_t *line
        cdef uint8_t *stop
        cdef size_t searched = 0
        while True:
            stop = <uint8_t *>memchr(self.at + searched, b'\n', self.end - self.at - searched)
            if stop == NULL:
                searched = self.end - self.at
                if self.more():
                    continue
                if searched:
                    self.number += 1
                    self.fail("the file is truncated: its last line has no line ending")
                return NULL
            line, self.at, searched = self.at, stop + 1, 0
            self.number += 1
            if stop > line and (stop - 1)[0] == b'\r':
                stop -= 1
                stop[0] = b'\n'
            if stop > line:
                line_end[0] = stop
                return line

    cdef int aim(self, canvas) except -1:
        """Points `target` at the canvas's current piece."""
        cdef CanvasViews views = canvas.views
        if views is None or views.routing is not canvas.routing:
            views = canvas.views = CanvasViews(canvas)
        cdef Py_ssize_t offset = canvas.offset, column = self.first_column
        self.target = Target(
            start=canvas.start, stop=canvas.stop, width=views.depths.shape[1], depths=&views.depths[0, offset],
            bases=&views.bases[0, 0, offset], reference=&views.reference[offset], seen=&views.seen[offset],
            indels=NULL, poorly_mapped=NULL, sample_indexes=&views.sample_indexes[column],
            channels=&views.channels[column], ploidies=&views.copies[column])
        if views.indels is not None:
            self.target.indels, self.target.poorly_mapped = &views.indels[offset], &views.poorly_mapped[offset]
        return 0

    cdef int64_t place(self, const uint8_t *contig, size_t size, int64_t position) except -2:
        """Checks a record's order, and gives its place on the track, or PASS_OVER, or END to stop."""
        if self.contig is None or <size_t>len(self.contig) != size or memcmp(<char *>self.contig, contig, size):
            self.contig, self.position = contig[:size], 0
            if self.contig in self.contigs_met:
                self.fail(f"not sorted: contig {shown(self.contig)} comes back after another")
            self.contigs_met.add(self.contig)
            self.origin, self.length = self.locate(self.contig.decode("utf-8", "surrogateescape"), self.reach)
        if position < self.position and not (position == -1 and self.position == 0 and self.has_telomeres):
            self.fail(f"not sorted: position {position + 1} comes after {self.position + 1}")
        self.position = position
        if self.origin < 0 or self.origin == END:
            return self.origin
        if self.has_telomeres and (position == -1 or position == self.length):
            position = max(position - 1, 0)  # it is met with the site next to it
        elif position >= self.length:
            self.fail(f"position {position + 1} is past the end of {shown(self.contig)} ({self.length} bp)")
        self.reach = max(self.reach, self.origin + position + 1)
        return self.origin + position

    cdef int64_t place_line(self, const uint8_t **cursor, const uint8_t *line_end) except -2:
        """The same for a line that starts with a contig and a 1-based position. Moves past both."""
        cdef const uint8_t *line = cursor[0]
        cdef const uint8_t *tab = <const uint8_t *>memchr(line, b'\t', line_end - line)
        cdef int64_t position
        if tab == NULL or tab == line:
            self.fail("expected a contig and a position, separated by tabs")
        cursor[0] = digits(tab + 1, &position) + 1
        if position < 0 or (cursor[0] - 1)[0] != b'\t':
            self.fail("the second column is not a position")
        if position == 0 and not self.has_telomeres:
            self.fail("position 0; positions start at 1")
        return self.place(line, tab - line, position - 1)

    cdef int fail(self, cause) except -1:
        """Raises an InputError that names the input and the current record."""
        where = [f"{self.unit} {self.number}"] if self.numbered else []
        if self.contig is not None:
            where.append(f"near {self.contig.decode('utf-8', 'replace')}:{self.position + 1}")
        raise InputError(f"{', '.join([self.name, *where])}: {cause}")


def shown(text):
    """The start of some bytes, quoted for a message."""
    return repr(text[:80].decode("utf-8", "replace"))


def fold_reference(uint32_t[:, :, ::1] bases, const uint8_t[::1] reference, Py_ssize_t sites):
    """Adds what was counted as AS_REFERENCE to the reference base, at the first `sites` sites of a canvas.

    Where that base is unknown, no other has been counted, so A will do.
    """
    cdef Py_ssize_t channel, site, base
    for channel in range(bases.shape[0]):
        for site in range(min(sites, bases.shape[2], reference.shape[0])):
            base = (max(reference[site], 1) - 1) & (BASES - 1)
            bases[channel, base, site] += bases[channel, AS_REFERENCE, site]


def add_channels(uint32_t[:, ::1] sums, const uint32_t[:, :, ::1] bases, Py_ssize_t sites):
    """Adds the first `sites` sites of all these channels of a canvas to `sums`, which is A, C, G, T × site."""
    cdef Py_ssize_t channel, base, site
    cdef uint32_t *total
    cdef const uint32_t *counts
    if min(sums.shape[0], bases.shape[1]) < BASES or min(sums.shape[1], bases.shape[2]) < sites:
        raise ValueError("the arrays do not fit each other")
    for base in range(BASES):
        for channel in range(bases.shape[0]):
            total, counts = &sums[base, 0], &bases[channel, base, 0]
            for site in range(sites):
                total[site] += counts[site]
