"""Multiplies the units' polynomials at each site. `predictor.py` says what goes in and what comes out."""

cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset

import numpy as np

from wattcli.theory.kernel_types import EncodedKind, Expected


cdef extern from "_polynomials.h":
    ctypedef struct Polynomial:
        double *values
        int width
    void multiply_points(Polynomial out, Polynomial a, Polynomial b, int degree)
    void convolve(Polynomial out, Polynomial a, Polynomial b, int degree)
    void scale(Polynomial out, double weight, Polynomial a, int degree, bint add)
    void integrate(const Polynomial *factors, int count, const double *weights, int width, int degree,
                   double *scratch, double *out)
    void sum_states(Polynomial out, const Polynomial *factors, int count, const double *chances, int states,
                    int degree, double *scratch)
    enum: SCRATCH_PER_DEGREE, LANES
    int lowest_bit "__builtin_ctzll"(uint64_t bits)
    void prefetch "__builtin_prefetch"(const void *address)

cdef extern from "_depth_counts.h":
    enum: TILE, COUNTED_DEPTHS
    ctypedef uint16_t DepthCounts[TILE]
    int count_depths(DepthCounts *counts, const uint32_t *depths, Py_ssize_t stride, const int *samples, int units,
                     int sites, uint32_t limit)
    void add_multiples(uint64_t *sums, const uint16_t *counts, uint64_t factor)

include "_store.pxi"

cdef enum:
    SHALLOW = 256  # depths below this are sorted by counting
    REMEMBERED = 1 << 12  # recent depths' rules, and the fewest recent sites
    FEWEST_COUNTED = 4  # exchangeable units, for their depths to be counted a tile at a time
    MOST_COUNTED = 0xFFFF
    FULL = 1 << 22  # doubles at which a store starts afresh
    CROSSES_KEPT = 256  # polynomials for each cross; making one anew is quicker than fetching it from main memory
    PREFETCH_AHEAD = 8  # sites
    MANY_UNITS = 48  # with so many, only neighbouring sites ever have the same depths
    CALLED_SPREAD = 997  # a prime that spreads the numbers of called copies over the remembered rules

cdef enum:  # the second axis of a family's leaves
    LEAF_VALUE, LEAF_NUMBER, LEAF_MEMBER

cdef enum:  # the second axis of a family's steps
    STEP_TARGET, STEP_LEFT, STEP_RIGHT

# `Expected` as C integers
cdef int EXPECTED_COUNT = len(Expected)
cdef int Z = Expected.Z
cdef int FALSE_SNPS = Expected.FALSE_SNPS
cdef int DIFFERENCES = Expected.DIFFERENCES
cdef int FALSE_DIFFERENCES = Expected.FALSE_DIFFERENCES
cdef int HIDDEN_READS = Expected.HIDDEN_READS

cdef double ROUNDING_NOISE = 1e-11  # a Z below this is a true zero

ctypedef struct Power:  # a leaf's polynomial at one depth, raised to the number of units that have that depth
    int leaf
    int exponent
    uint32_t depth

ctypedef struct SiteRule:  # `rule.SiteRule`
    uint64_t key  # the numbers of reads and called copies that it is for
    int min_count
    int too_common
    double false_snps
    double false_differences
    double clean


cdef uint64_t MIXED[SHALLOW]  # mix(0, depth), worked out ahead
for shallow_depth in range(SHALLOW):
    MIXED[shallow_depth] = mix(0, shallow_depth)


cdef inline void add_one_by_one(uint64_t *keys, const uint32_t *depths, uint64_t salt, int sites) noexcept:
    cdef int i
    for i in range(sites):
        keys[i] += salt * (MIXED[depths[i]] if depths[i] < SHALLOW else mix(0, depths[i]))


@cython.final
cdef class KindTerms:
    """An `EncodedKind` with C types."""
    cdef int leaf
    cdef int[::1] samples
    cdef double same_lineage
    cdef double total_depth  # at the current site; kept only for the sibs of a cross
    cdef uint64_t salt  # in a site's key
    cdef DepthCounts *depth_counts  # of the current tile; NULL for too few units
    cdef int counted_depths  # how many of those are filled; 0 if the tile was not counted

    def __init__(self, encoded):
        self.leaf = encoded.leaf
        self.samples = np.array(encoded.samples, np.intc)
        self.same_lineage = encoded.same_lineage
        if FEWEST_COUNTED <= len(encoded.samples) <= MOST_COUNTED:
            self.depth_counts = <DepthCounts *>checked(malloc(COUNTED_DEPTHS * sizeof(DepthCounts)))

    def __dealloc__(self):
        free(self.depth_counts)

    cdef void add_to_keys(self, uint64_t *keys, const uint32_t *depths, Py_ssize_t stride, int sites) noexcept:
        """Adds its units' share to the keys of a tile, and counts their depths if that is the quicker way."""
        cdef int depth, unit, units = self.samples.shape[0]
        cdef uint32_t too_deep = min(2 * units + 8, <int>COUNTED_DEPTHS)
        self.counted_depths = 0
        if self.depth_counts != NULL:
            self.counted_depths = count_depths(self.depth_counts, depths, stride, &self.samples[0], units, sites,
                                               too_deep)
        for depth in range(self.counted_depths):
            add_multiples(keys, self.depth_counts[depth], self.salt * MIXED[depth])
        if not self.counted_depths:
            for unit in range(units):
                add_one_by_one(keys, depths + self.samples[unit] * stride, self.salt, sites)


cdef class FamilyTerms:
    """An `EncodedFamily` with C types, and room for its circuit's values."""
    cdef int circuit
    cdef int[:, ::1] leaves, steps
    cdef double[::1] weights
    cdef int[::1] samples
    cdef double[:, ::1] same_lineage
    cdef Polynomial *values
    cdef uint64_t key  # of the circuit with the current site's depths

    def __init__(self, encoded):
        self.circuit = encoded.circuit
        self.leaves = encoded.leaves
        self.steps = encoded.steps
        self.weights = encoded.weights
        self.samples = np.array(encoded.samples, np.intc)
        self.same_lineage = np.ascontiguousarray(encoded.same_lineage)
        last_value = self.steps[self.steps.shape[0] - 1, STEP_TARGET]
        self.values = <Polynomial *>checked(calloc(last_value + 1, sizeof(Polynomial)))

    def __dealloc__(self):
        free(self.values)


@cython.final
cdef class CrossTerms:
    """An `EncodedCross` with C types."""
    cdef int shape
    cdef list sibs
    cdef double[:, ::1] same_lineage, state_chances

    def __init__(self, encoded):
        self.shape = encoded.shape
        self.sibs = [KindTerms(sibs) for sibs in encoded.sibs]
        self.same_lineage = np.ascontiguousarray(encoded.same_lineage)
        self.state_chances = encoded.state_chances


@cython.final
cdef class Evaluator:
    """Works out `Expected` at each site, and remembers recent sites and polynomials.

    Args:
        weights, convolved: Those of the `Axis`.
        kinds: An `EncodedKind` for each set of exchangeable units.
        called_units: An `EncodedKind` of the called units that act as one, at the sum of their depths.
        crosses: An `EncodedCross` for each set of related units that makes one.
        families: An `EncodedFamily` for each other set of related units.
        polynomial_of: Gives a polynomial from a leaf's number, a depth and a degree.
        rule_at: Gives the `SiteRule` from the numbers of reads and called copies.
        error_rate: Errors per base of a read.
        wrong_bases: How many letters they are shared among.
        heterozygosity: The chance per unit θ that two lineages differ.
        memory: The bytes that recent sites may take.
    """
    cdef const double[::1] weights
    cdef bint convolved
    cdef list kinds, crosses, families
    cdef KindTerms called_units
    cdef object polynomial_of, rule_at
    cdef double heterozygosity
    cdef double third_base_rate  # of a read at a SNP: that it shows neither allele
    cdef double blurring_rate  # what errors take from the gap between the two alleles' shares
    cdef Store powers_store, cross_store, family_store, scratch
    cdef Power *powers
    cdef Polynomial *factors
    cdef uint32_t *deep  # one kind's depths from SHALLOW up, sorted
    cdef list exchangeable  # a `KindTerms` for each set of units whose depths may be swapped without changing a value
    cdef uint64_t[:, ::1] results  # of recent sites: the key, then the bits of the values
    cdef Py_ssize_t memory
    cdef double[::1] site_values  # the current site's, by `Expected`
    cdef SiteRule *rules
    cdef int histogram[SHALLOW]
    cdef int power_count, last_sample, units
    cdef int place_in_tile  # of the current site
    cdef const uint32_t *site_depths  # the current site's depth in the first sample
    cdef Py_ssize_t stride  # from there to the next sample's
    cdef double same_pairs  # ordered pairs of the current site's observations that are of one lineage

    def __init__(self, weights, convolved, kinds, called_units, crosses, families, polynomial_of, rule_at,
                 error_rate, wrong_bases, heterozygosity, memory):
        self.weights, self.convolved = weights, convolved
        self.kinds = [KindTerms(kind) for kind in kinds]
        self.called_units = KindTerms(called_units)
        self.crosses = [CrossTerms(cross) for cross in crosses]
        self.families = [FamilyTerms(family) for family in families]
        self.polynomial_of, self.rule_at = polynomial_of, rule_at
        self.heterozygosity, self.memory = heterozygosity, memory
        self.third_base_rate = (wrong_bases - 1) * error_rate / wrong_bases
        self.blurring_rate = (wrong_bases + 1) * error_rate / wrong_bases
        self.powers_store, self.cross_store, self.family_store, self.scratch = Store(), Store(), Store(), Store()
        self.exchangeable = self.kinds + [sibs for cross in self.crosses for sibs in (<CrossTerms>cross).sibs]
        self.exchangeable += [KindTerms(EncodedKind(0, [sample])) for family in families for sample in family.samples]
        samples = [sample for kind in self.exchangeable for sample in (<KindTerms>kind).samples]
        self.units = len(samples)
        self.last_sample = max(samples + called_units.samples, default=-1)
        room = len(samples) + 2
        self.powers = <Power *>checked(malloc(room * sizeof(Power)))
        self.factors = <Polynomial *>checked(malloc(room * sizeof(Polynomial)))
        self.deep = <uint32_t *>checked(malloc(room * sizeof(uint32_t)))
        # Exchangeable units share a salt, so that a site's key does not depend on which has which depth.
        for number, kind in enumerate(self.exchangeable):
            (<KindTerms>kind).salt = mix(1, number) | 1
        self.site_values = np.zeros(EXPECTED_COUNT)
        self.results = np.zeros((0, 0), np.uint64)
        self.rules = <SiteRule *>checked(calloc(REMEMBERED, sizeof(SiteRule)))

    def __dealloc__(self):
        free(self.powers)
        free(self.factors)
        free(self.deep)
        free(self.rules)

    def evaluate(self, const uint32_t[:, :] depths, const uint32_t[::1] reads, const uint32_t[::1] called,
                 double[:, :] out):
        """See `Predictor.evaluate`."""
        cdef Py_ssize_t first, i, site, count, sites = reads.shape[0]
        cdef int which, wanted = out.shape[0]
        cdef uint64_t keys[TILE]
        cdef double *values = &self.site_values[0]
        cdef uint64_t *result
        cdef Py_ssize_t fewest_sites = min(depths.shape[1], called.shape[0], out.shape[1])
        if depths.shape[0] <= self.last_sample or wanted > EXPECTED_COUNT or fewest_sites < sites:
            raise ValueError("the arrays do not fit the design")
        if sites > 1 and depths.strides[1] != sizeof(uint32_t):
            depths = np.ascontiguousarray(depths)
        if self.results.shape[1] != 1 + wanted:
            self.results = np.zeros((self.sites_to_remember(1 + wanted), 1 + wanted), np.uint64)
        cdef uint64_t slots = self.results.shape[0] - 1
        self.stride = depths.strides[0] // sizeof(uint32_t)
        for first in range(0, sites, TILE):
            count = min(sites - first, <Py_ssize_t>TILE)
            self.make_keys(keys, &depths[0, first], &reads[first], &called[first], count)
            for i in range(count):
                site = first + i
                if i + PREFETCH_AHEAD < count:
                    prefetch(&self.results[keys[i + PREFETCH_AHEAD] >> 32 & slots, 0])
                if reads[site] == 0 and called[site] == 0:
                    continue
                result = &self.results[keys[i] >> 32 & slots, 0]
                if result[0] != keys[i]:
                    self.site_depths, self.place_in_tile = &depths[0, site], i
                    self.compute(reads[site], called[site], values)
                    result[0] = keys[i]
                    memcpy(result + 1, values, wanted * sizeof(double))
                for which in range(wanted):
                    memcpy(&out[which, site], result + 1 + which, sizeof(double))

    cdef Py_ssize_t sites_to_remember(self, int words_per_site) noexcept:
        """A power of two. Every two further units about double the sets of depths that are common."""
        cdef Py_ssize_t sites = REMEMBERED
        cdef int doubling
        if self.units < MANY_UNITS:
            for doubling in range(self.units // 2 + 1):
                if 2 * sites * words_per_site * <Py_ssize_t>sizeof(uint64_t) <= self.memory:
                    sites *= 2
        return sites

    cdef void make_keys(self, uint64_t *keys, const uint32_t *depths, const uint32_t *reads, const uint32_t *called,
                        int sites) noexcept:
        """Hashes the depths of a tile's sites. Sites with equal keys have equal values."""
        cdef Py_ssize_t i
        for i in range(sites):
            keys[i] = mix(reads[i], called[i])
        for i in range(len(self.exchangeable)):
            (<KindTerms>self.exchangeable[i]).add_to_keys(keys, depths, self.stride, sites)

    cdef void describe_site(self) noexcept:
        """Lists the site's factors in an order that depends only on its depths, so that the last bit does too."""
        cdef uint32_t depth = 0
        cdef Py_ssize_t i
        self.power_count, self.same_pairs = 0, 0
        for i in range(len(self.kinds)):
            self.list_depths(<KindTerms>self.kinds[i])
        if self.called_units.samples.shape[0]:
            for i in range(self.called_units.samples.shape[0]):
                depth += self.depth_of(self.called_units.samples[i])
            self.add_power(self.called_units, depth, 1)
        for i in range(len(self.families)):
            self.describe_family(<FamilyTerms>self.families[i])

    cdef inline void add_power(self, KindTerms kind, uint32_t depth, int exponent) noexcept:
        if depth or self.convolved:  # along frequencies, a unit without data is the factor 1
            self.powers[self.power_count] = Power(kind.leaf, exponent, depth)
            self.power_count += 1
            self.same_pairs += kind.same_lineage * exponent * depth * (depth - 1.0)

    cdef inline void list_depths(self, KindTerms kind) noexcept:
        """Adds a power for each depth among the kind's units, in rising order."""
        if not kind.counted_depths:
            self.sort_depths(kind)
            return
        # As `add_power`, but without a branch that could not be foreseen.
        cdef int i, depth, exponent, count = self.power_count, leaf = kind.leaf, place = self.place_in_tile
        cdef Power *powers = self.powers
        cdef const DepthCounts *counts = kind.depth_counts
        for depth in range(not self.convolved, kind.counted_depths):
            exponent = counts[depth][place]
            powers[count] = Power(leaf, exponent, depth)
            count += exponent > 0
        if self.results.shape[1] > 1 + DIFFERENCES:  # no other value needs them
            for i in range(self.power_count, count):
                self.same_pairs += kind.same_lineage * powers[i].exponent * powers[i].depth * (powers[i].depth - 1.0)
        self.power_count = count

    cdef void sort_depths(self, KindTerms kind) noexcept:
        """Does the work of `list_depths` where the tile's depths were not counted."""
        cdef uint64_t present[SHALLOW >> 6]  # a bit for each shallow depth that occurs
        cdef uint64_t lowest = 0, bits  # `lowest` is present[0], kept in a register
        cdef uint32_t depth
        cdef int i, j, deep = 0
        cdef const int *samples = &kind.samples[0]
        cdef const uint32_t *site_depths = self.site_depths
        cdef Py_ssize_t stride = self.stride
        memset(present, 0, sizeof(present))
        for i in range(kind.samples.shape[0]):
            depth = site_depths[samples[i] * stride]
            if depth < 64:
                lowest |= 1ULL << depth
                self.histogram[depth] += 1
            elif depth < SHALLOW:
                present[depth >> 6] |= 1ULL << (depth & 63)
                self.histogram[depth] += 1
            else:
                j = deep
                while j and self.deep[j - 1] > depth:
                    self.deep[j] = self.deep[j - 1]
                    j -= 1
                self.deep[j] = depth
                deep += 1
        present[0] = lowest
        for i in range(SHALLOW // 64):
            bits = present[i]
            while bits:
                depth = 64 * i + lowest_bit(bits)
                bits &= bits - 1
                self.add_power(kind, depth, self.histogram[depth])
                self.histogram[depth] = 0
        for i in range(deep):
            self.add_power(kind, self.deep[i], 1)

    cdef void describe_family(self, FamilyTerms family) noexcept:
        """Sets the family's key for the current site, and adds its share of `same_pairs`."""
        cdef int i, j
        cdef double depth, other_depth
        family.key = family.circuit
        for i in range(family.samples.shape[0]):
            family.key = mix(family.key, self.depth_of(family.samples[i]))
            depth = self.depth_of(family.samples[i])
            self.same_pairs += family.same_lineage[i, i] * depth * (depth - 1)
            for j in range(i):
                other_depth = self.depth_of(family.samples[j])
                self.same_pairs += 2 * family.same_lineage[i, j] * depth * other_depth

    cdef uint64_t describe_cross(self, CrossTerms cross) noexcept:
        """Returns the cross's key for the current site, and adds its share of `same_pairs`."""
        cdef uint64_t key = cross.shape, depth, total, squares, mixed
        cdef Py_ssize_t i, j
        cdef double pairs = 0
        cdef KindTerms sibs
        for i in range(len(cross.sibs)):
            sibs = <KindTerms>cross.sibs[i]
            total = squares = mixed = 0
            for j in range(sibs.samples.shape[0]):
                depth = self.depth_of(sibs.samples[j])
                total += depth
                squares += depth * depth
                mixed += MIXED[depth] if depth < SHALLOW else mix(0, depth)
            key = mix(key, mixed)
            sibs.total_depth = total
            pairs += sibs.same_lineage * (squares - total) + cross.same_lineage[i, i] * (total * total - squares)
            for j in range(i):
                pairs += 2 * cross.same_lineage[i, j] * sibs.total_depth * (<KindTerms>cross.sibs[j]).total_depth
        self.same_pairs += pairs
        return key

    cdef inline uint32_t depth_of(self, int sample) noexcept:
        return self.site_depths[sample * self.stride]

    cdef int compute(self, uint32_t reads, uint32_t called, double *out) except -1:
        """Fills `out` with all of `Expected` at the current site."""
        cdef uint64_t key = <uint64_t>reads << 32 | called
        cdef SiteRule *rule = &self.rules[(reads + CALLED_SPREAD * called) & (REMEMBERED - 1)]
        if rule.key != key:
            rule.min_count, rule.too_common, rule.false_snps, rule.false_differences, rule.clean = (
                self.rule_at(reads, called))
            rule.key = key
        memset(out, 0, EXPECTED_COUNT * sizeof(double))
        if rule.min_count == 0:
            return 0
        self.describe_site()
        cdef int j, degree = max(rule.min_count, rule.too_common)
        # missed[j] is what the sites that show one of their two alleles j times take from Z.
        cdef double *missed = self.sum_along_axis(degree)
        cdef double total = <double>reads + called, pairs = total * (total - 1)
        cdef double z = 0, hidden = 0, differences = 0, different_lineages, kept_by_errors
        for j in range(rule.min_count):
            z += missed[j]
            hidden -= j * missed[j]
            differences += j * (total - j) * missed[j]
        if rule.too_common:
            # An error that makes a third allele takes a site into the class, or out of it.
            z = -(1 - rule.clean) * z - (self.third_base_rate * missed[1] if rule.min_count == 1 else 0)
            differences = 0
            for j in range(rule.min_count, rule.too_common):
                z -= missed[j]
                differences -= j * (total - j) * missed[j]
        else:
            z *= rule.clean
        differences *= 2 * (1 - self.third_base_rate) / pairs
        if not rule.too_common:
            # So far `differences` holds what the missed sites take away. Add those of all variable sites.
            different_lineages = 1 - self.same_pairs / pairs
            kept_by_errors = (1 - self.blurring_rate * reads / total) ** 2
            differences += self.heterozygosity * different_lineages * kept_by_errors
        if z > ROUNDING_NOISE:
            out[Z] = z
            out[DIFFERENCES] = max(differences, 0.0)
            out[HIDDEN_READS] = hidden
        out[FALSE_SNPS] = rule.false_snps
        out[FALSE_DIFFERENCES] = rule.false_differences
        return 0

    cdef double *sum_along_axis(self, int degree) except NULL:
        """For each j < degree, the weighted sum of the chance of j derived reads."""
        cdef int i, j, count = self.power_count
        cdef Polynomial sums, product, grown
        if self.powers_store.used > FULL:
            self.powers_store.clear()
        if self.cross_store.used > FULL // 4 or self.cross_store.filled > CROSSES_KEPT * len(self.crosses):
            self.cross_store.clear()
        if self.family_store.used > FULL // 4:
            self.family_store.clear()
        for i in range(count):
            self.power(&self.factors[i], self.powers[i].leaf, self.powers[i].depth, self.powers[i].exponent, degree)
        for i in range(len(self.crosses)):
            self.solve_cross(&self.factors[count], <CrossTerms>self.crosses[i], degree)
            count += 1
        for i in range(len(self.families)):
            self.solve(&self.factors[count], <FamilyTerms>self.families[i], degree)
            count += 1
        self.scratch.clear()
        self.scratch.take(&sums, 1 + SCRATCH_PER_DEGREE, degree)  # the sums, then `integrate`'s scratch
        if not self.convolved:
            integrate(self.factors, count, &self.weights[0], self.weights.shape[0], degree,
                      sums.values + degree, sums.values)
            return sums.values
        product = self.factors[0]
        for i in range(1, count):
            self.multiply(&grown, self.scratch, product, self.factors[i], degree)
            product = grown
        for j in range(degree):
            sums.values[j] = 0
            for i in range(product.width):
                sums.values[j] += self.weights[i] * product.values[j * product.width + i]
        return sums.values

    cdef inline int multiply(self, Polynomial *out, Store store, Polynomial a, Polynomial b, int degree) except -1:
        if self.convolved:
            store.take(out, a.width + b.width - 1, degree)
            convolve(out[0], a, b, degree)
        else:
            store.take(out, max(a.width, b.width), degree)
            multiply_points(out[0], a, b, degree)
        return 0

    cdef inline int power(self, Polynomial *out, int leaf, uint32_t depth, int exponent, int degree) except -1:
        """Points `out` at the leaf's polynomial to the given power, making it if it is not in store."""
        cdef uint64_t key = mix(<uint64_t>leaf << 32 | exponent, <uint64_t>degree << 32 | depth)
        out[0] = self.powers_store.find(key).polynomial
        if out.values == NULL:
            self.make_power(out, leaf, depth, exponent, degree)
            self.powers_store.put(key, out[0])
        return 0

    cdef int make_power(self, Polynomial *out, int leaf, uint32_t depth, int exponent, int degree) except -1:
        cdef const double[:, ::1] coefficients
        cdef Polynomial half, rest
        if exponent == 1:
            coefficients = self.polynomial_of(leaf, depth, degree)
            self.powers_store.take(out, coefficients.shape[1], degree)
            memcpy(out.values, &coefficients[0, 0], <size_t>degree * out.width * sizeof(double))
            return 0
        self.power(&half, leaf, depth, exponent // 2, degree)
        self.power(&rest, leaf, depth, exponent - exponent // 2, degree)
        return self.multiply(out, self.powers_store, half, rest, degree)

    cdef int solve_cross(self, Polynomial *out, CrossTerms cross, int degree) except -1:
        """Points `out` at the cross's polynomial, making it if it is not in store. Uses the factors after `out`."""
        cdef uint64_t key = mix(self.describe_cross(cross), degree)
        out[0] = self.cross_store.find(key).polynomial
        if out.values != NULL:
            return 0
        cdef Polynomial *factors = out + 1
        cdef Polynomial scratch
        cdef double same_pairs = self.same_pairs
        cdef int i
        self.power_count = 0
        for i in range(len(cross.sibs)):
            self.list_depths(<KindTerms>cross.sibs[i])
        self.same_pairs = same_pairs  # the members' own pairs were counted already
        if not self.power_count:
            self.powers[0] = Power((<KindTerms>cross.sibs[0]).leaf, 1, 0)
            self.power_count = 1
        for i in range(self.power_count):
            self.power(&factors[i], self.powers[i].leaf, self.powers[i].depth, self.powers[i].exponent, degree)
        self.scratch.clear()
        self.scratch.take(&scratch, LANES + factors[0].width, degree)
        self.cross_store.take(out, self.weights.shape[0], degree)
        sum_states(out[0], factors, self.power_count, &cross.state_chances[0, 0], cross.state_chances.shape[0],
                   degree, scratch.values)
        return self.cross_store.put(key, out[0])

    cdef int solve(self, Polynomial *out, FamilyTerms family, int degree) except -1:
        """Points `out` at the family's polynomial, running its circuit if it is not in store."""
        cdef uint64_t key = mix(family.key, degree)
        out[0] = self.family_store.find(key).polynomial
        if out.values != NULL:
            return 0
        cdef Polynomial *values = family.values
        cdef uint32_t depth
        cdef Store store
        cdef int i, member, target, left, right, current = -1, last = family.steps.shape[0] - 1
        self.scratch.clear()
        for i in range(family.leaves.shape[0]):
            member = family.leaves[i, LEAF_MEMBER]
            depth = self.depth_of(family.samples[member]) if member >= 0 else 0  # else `pedigree.NOBODY`
            self.power(&values[family.leaves[i, LEAF_VALUE]], family.leaves[i, LEAF_NUMBER], depth, 1, degree)
        for i in range(last + 1):
            target = family.steps[i, STEP_TARGET]
            left = family.steps[i, STEP_LEFT]
            right = family.steps[i, STEP_RIGHT]
            if right >= 0:  # else `pedigree.ONE`, and the step is one term of a weighted sum
                self.multiply(&values[target], self.scratch, values[left], values[right], degree)
                continue
            if target != current:
                store = self.family_store if i == last else self.scratch  # only the result is kept
                store.take(&values[target], values[left].width, degree)
            scale(values[target], family.weights[i], values[left], degree, target == current)
            current = target
        out[0] = values[current]
        return self.family_store.put(key, out[0])
