"""The last few RG tags that were met, so that most reads need neither a walk over their tags nor a look-up."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy

cdef enum:
    RECENT_GROUPS = 8
    LONGEST_RECENT_TAG = 96  # bytes, from "RGZ" to the closing NUL
    NOT_RECENT = -1

ctypedef struct RecentGroup:
    uint8_t tag[LONGEST_RECENT_TAG]
    int64_t size
    int64_t from_end  # how far before its record's end the tag last started
    int sample

ctypedef struct RecentGroups:
    RecentGroup groups[RECENT_GROUPS]
    int64_t count  # of all that were ever kept; each takes the place of the oldest


cdef inline bint is_at(const RecentGroup *group, const uint8_t *tag) noexcept:
    # Lanes differ at the end of their names, which is before the NUL.
    return tag[group.size - 2] == group.tag[group.size - 2] and memcmp(tag, group.tag, group.size) == 0


cdef inline int sample_at_usual_place(const RecentGroups *recent, const uint8_t *tags, const uint8_t *end) noexcept:
    """The sample of a recent tag that stands where it last did, among the `tags` up to `end`; or NOT_RECENT."""
    cdef const RecentGroup *group
    cdef int i
    for i in range(min(recent.count, <int64_t>RECENT_GROUPS)):
        group = &recent.groups[i]
        if group.from_end <= end - tags and is_at(group, end - group.from_end):
            return group.sample
    return NOT_RECENT


cdef inline int sample_of_recent(RecentGroups *recent, const uint8_t *tag, int64_t size, const uint8_t *end) noexcept:
    """The sample of this tag if it is a recent one, or NOT_RECENT. Its record stops at `end`."""
    cdef RecentGroup *group
    cdef int i
    for i in range(min(recent.count, <int64_t>RECENT_GROUPS)):
        group = &recent.groups[i]
        if group.size == size and is_at(group, tag):
            group.from_end = end - tag
            return group.sample
    return NOT_RECENT


cdef inline void keep(RecentGroups *recent, const uint8_t *tag, int64_t size, const uint8_t *end, int sample) noexcept:
    cdef RecentGroup *group = &recent.groups[recent.count % RECENT_GROUPS]
    if size <= LONGEST_RECENT_TAG:
        memcpy(group.tag, tag, size)
        group.size, group.from_end, group.sample = size, end - tag, sample
        recent.count += 1
