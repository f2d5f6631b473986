"""A short cut for nearly all lines of an all-sites VCF: from the text straight to the canvas.

It takes a line that passed FILTER, has one base as REF and no ALT or END, is alone on its position, and gives
each diploid sample 0/0 or ./. and a plain DP. It stops at any other, and leaves that to the general code.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport AS_REFERENCE, NO_BASE, Target, base_code, digits, plane
from wattcli.readers.variants._genotypes cimport DEPTH_CAP, passes
from wattcli.readers.variants._record cimport CALLED, DEPTH_SUM, DROPPED, NOT_CALLED, WITH_DEPTH, ZERO_DEPTH
from wattcli.readers.variants._text cimport *

ctypedef struct InvariantLines:
    # Of the canvas:
    Target *target
    int samples
    bint suits_samples  # all are diploid, and none has a mask
    uint32_t **depths  # each sample's, by site; NULL for one that is not in the study
    uint32_t *only_channel  # the AS_REFERENCE plane, if all samples share one
    int64_t min_dp, max_dp
    bint keep_zero_depth
    int64_t *fates
    # Of the lines:
    const char *contig
    const char *format
    int64_t contig_size, format_size
    int64_t origin, length  # of the contig
    int depth_place  # of DP in FORMAT; 0 if it is not there
    # What has been added:
    int64_t last_site
    int64_t added, adjacent  # lines, and those of them that follow another site

ctypedef struct LineFates:
    int64_t kept, depth_sum, dropped, zero_depth, not_called


cdef inline const uint8_t *add_invariant_lines(
        InvariantLines *lines, const uint8_t *p, int64_t site, uint8_t *end) noexcept:
    """Add lines for as long as they suit, and return where the first that was not added starts.

    `p` is past the position of the first line, whose place on the track is `site`. The text stops at `end`.
    """
    cdef Target *target = lines.target
    cdef const uint8_t *rest = NULL
    cdef const uint8_t *next_line
    cdef int64_t offset, next_site
    cdef LineFates fates
    cdef int base
    lines.added = lines.adjacent = 0
    end[0] = b'\n'  # stops the scan of a line that is not whole
    while site < target.stop:
        offset = site - target.start
        p = pass_fixed_fields(lines, p, &base)
        if p == NULL or (target.reference[offset] and target.reference[offset] != base + 1):
            break
        next_line = put_depths(lines, p, offset, &fates)
        if next_line == NULL:
            break
        p = pass_place(lines, next_line, end, &next_site)
        if p == NULL or next_site <= site:
            clear_depths(lines, offset, lines.samples)
            break
        finish_site(lines, offset, base, &fates)
        lines.added += 1
        lines.adjacent += site == lines.last_site + 1
        lines.last_site, site, rest = site, next_site, next_line
    return rest


cdef inline const uint8_t *pass_text(const uint8_t *p, const char *text, int64_t size) noexcept:
    """Past the field at `p` and its tab, if it is `text`; otherwise NULL. A newline differs from any of `text`."""
    cdef int64_t i
    for i in range(size):
        if p[i] != <uint8_t>text[i]:
            return NULL
    return p + size + 1 if p[size] == b'\t' else NULL


cdef inline const uint8_t *pass_field(const uint8_t *p) noexcept:
    """Past the field at `p` and its tab. At the line's last field, its newline."""
    if p[0] == b'.' and p[1] == b'\t':
        return p + 2
    p = column_end(p)
    return p + (p[0] == b'\t')


cdef inline const uint8_t *pass_fixed_fields(const InvariantLines *lines, const uint8_t *p, int *base) noexcept:
    """From ID to the first sample, or NULL if the line does not suit. Sets `base` to REF."""
    p = pass_field(p)
    base[0] = base_code(p[0])
    if base[0] == NO_BASE or p[1] != b'\t' or p[2] != b'.' or p[3] != b'\t':
        return NULL
    cdef const uint8_t *filters = pass_field(p + 4)
    cdef const uint8_t *info = pass_field(filters)
    p = pass_field(info)
    if p[0] == b'\n' or not passes(filters, info - filters - 1) or find_value(info, p, b"END=", 4) != NULL:
        return NULL
    return pass_text(p, lines.format, lines.format_size)


cdef inline const uint8_t *put_depths(
        const InvariantLines *lines, const uint8_t *p, int64_t offset, LineFates *fates) noexcept:
    """Give each sample its depth, and return where the next line starts. If this one does not suit, undo that: NULL."""
    cdef uint32_t **depths = lines.depths
    cdef int64_t depth, kept = 0, depth_sum = 0
    cdef int64_t least = max(lines.min_dp, 1), most = min(lines.max_dp, <int64_t>DEPTH_CAP)
    cdef int sample = 0, last = lines.samples - 1, depth_place = lines.depth_place
    cdef Column column
    fates.dropped = fates.zero_depth = fates.not_called = 0
    while True:
        column = find_column(p)
        if depths[sample] != NULL:
            if depths[sample][offset]:  # another input has been here
                break
            if is_diploid_of(p, b'0'):
                depth = short_number(p, column, depth_place) if depth_place else 0
                if least <= depth <= most or not depth_place:
                    depths[sample][offset] = 2
                    kept += 1
                    depth_sum += depth
                elif depth == 0 and not lines.keep_zero_depth:
                    fates.zero_depth += 1
                elif depth > 0 and not lines.min_dp <= depth <= lines.max_dp:
                    fates.dropped += 1
                else:
                    break
            elif is_diploid_of(p, b'.'):
                fates.not_called += 1
            else:
                break
        p += column.size + 1
        sample += 1
        if (p - 1)[0] == b'\n' or sample > last:
            if (p - 1)[0] != b'\n' or sample <= last:
                break
            fates.kept, fates.depth_sum = kept, depth_sum
            return p
    clear_depths(lines, offset, sample)
    return NULL


cdef inline void clear_depths(const InvariantLines *lines, int64_t offset, int samples) noexcept:
    """Undo `put_depths` for the first so many samples."""
    cdef int sample
    for sample in range(samples):
        if lines.depths[sample] != NULL:
            lines.depths[sample][offset] = 0


cdef inline const uint8_t *pass_place(
        const InvariantLines *lines, const uint8_t *p, const uint8_t *end, int64_t *site) noexcept:
    """Past a line's position, which sets `site`; NULL unless it is a site of the same contig."""
    cdef int64_t position
    p = pass_text(p, lines.contig, lines.contig_size) if p < end else NULL
    if p == NULL:
        return NULL
    p = digits(p, &position)
    site[0] = lines.origin + position - 1
    return p + 1 if p[0] == b'\t' and 0 < position <= lines.length else NULL


cdef inline void finish_site(const InvariantLines *lines, int64_t offset, int base, const LineFates *fates) noexcept:
    cdef int sample
    lines.target.reference[offset] = base + 1
    lines.target.seen[offset] = 1
    if lines.only_channel != NULL:
        lines.only_channel[offset] += 2 * fates.kept
    else:
        for sample in range(lines.samples):
            if lines.depths[sample] != NULL:
                plane(lines.target, sample, AS_REFERENCE)[offset] += lines.depths[sample][offset]
    lines.fates[<int>CALLED] += fates.kept + fates.dropped
    lines.fates[<int>DROPPED] += fates.dropped
    lines.fates[<int>ZERO_DEPTH] += fates.zero_depth
    lines.fates[<int>NOT_CALLED] += fates.not_called
    lines.fates[<int>DEPTH_SUM] += fates.depth_sum
    lines.fates[<int>WITH_DEPTH] += fates.kept if lines.depth_place else 0
