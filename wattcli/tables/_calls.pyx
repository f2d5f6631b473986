"""Applies the site rules: which sites count, and which of them are SNPs."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

cdef extern from "vectors.h":
    """
    VECTORISED uint64_t sum_where(const uint32_t *values, const uint32_t *zero_or_one, int64_t count)
    {
        uint64_t sum = 0;
        for (int64_t i = 0; i < count; i++) sum += values[i] & -zero_or_one[i];
        return sum;
    }
    """
    uint64_t sum_where(const uint32_t *values, const uint32_t *zero_or_one, int64_t count)

cdef enum:  # what the masks say of a site
    OUTSIDE = 0
    MASKED = 1
    UNLISTED = 2
    OPEN = 3


def call_sites(const uint32_t[:, :] read_bases, const uint32_t[:, :] called_bases, const uint8_t[::1] status,
               const int64_t[::1] step_depths, const int64_t[::1] step_counts, bint trust_calls, int64_t max_count,
               int64_t min_depth, int64_t max_depth, uint32_t[:, :] out, double[::1] differences):
    """Fills the rows of `out`: reads, called copies, 1 for a site, 1 for a SNP. All are 0 where a site is left out.

    From step_depths[i] reads on, the threshold is step_counts[i]; the last step only marks the end.
    Returns how many sites with data were masked, too shallow and too deep; or else, as a number, a
    depth that the steps do not cover.
    """
    cdef Py_ssize_t site, step = 0
    cdef int64_t masked = 0, shallow = 0, deep = 0, reads, called, total, least, passing, same, second
    cdef int64_t r[4]
    cdef int64_t c[4]
    cdef int base, alleles
    cdef bint has_reads = read_bases is not None, has_calls = called_bases is not None, snp
    for base in range(4):
        r[base] = c[base] = 0
    for site in range(status.shape[0]):
        if has_reads:
            for base in range(4):
                r[base] = read_bases[base, site]
        if has_calls:
            for base in range(4):
                c[base] = called_bases[base, site]
        reads, called = r[0] + r[1] + r[2] + r[3], c[0] + c[1] + c[2] + c[3]
        total = reads + called
        if total == 0 or status[site] <= MASKED or not min_depth <= total <= max_depth:
            if total and status[site] != OUTSIDE:
                masked += status[site] == MASKED
                shallow += status[site] != MASKED and total < min_depth
                deep += status[site] != MASKED and total > max_depth
            out[0, site] = out[1, site] = out[2, site] = out[3, site] = 0
            continue
        if total >= step_depths[step_depths.shape[0] - 1]:
            return total
        while reads < step_depths[step]:
            step -= 1
        while reads >= step_depths[step + 1]:
            step += 1
        least = step_counts[step]
        second = max(min(max(r[0] + c[0], r[1] + c[1]), max(r[2] + c[2], r[3] + c[3])),
                     min(r[0] + c[0], r[1] + c[1]), min(r[2] + c[2], r[3] + c[3]))
        snp = False
        if second >= least or (second and called):
            alleles = passing = same = 0
            for base in range(4):
                if r[base] + c[base] >= least or (trust_calls and c[base]):
                    alleles += 1
                    passing += r[base] + c[base]
                    same += (r[base] + c[base]) * (r[base] + c[base])
            snp = alleles > 1 and second <= max_count and status[site] == OPEN
            differences[site] = (passing * passing - same) / (total * (total - 1.0))
        out[0, site], out[1, site], out[2, site], out[3, site] = reads, called, 1, snp
    return masked, shallow, deep


def add_depths(int64_t[::1] sums, const uint32_t[:, :] depths, rows, const uint32_t[::1] sites):
    """Adds to each of these rows' sums its depths at the sites marked 1."""
    cdef Py_ssize_t row
    for row in rows:
        sums[row] += sum_where(&depths[row, 0], &sites[0], sites.shape[0])
