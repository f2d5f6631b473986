# Memory for the polynomials that `_evaluate.pyx` makes, and the keys by which it finds them again.

cdef enum:
    PAGE = 1 << 16  # doubles that a store takes at a time
    CACHE_LINE = 64  # bytes
    ENTRY_COST = 8  # doubles counted as used for each polynomial, besides its values

ctypedef struct Entry:
    uint64_t key
    Polynomial polynomial


cdef inline uint64_t mix(uint64_t high, uint64_t low) noexcept:
    """Scrambles its arguments into a key. Keys are trusted to differ: they meet once in 2**64."""
    cdef uint64_t x = (high + 1) * 0x9E3779B97F4A7C15ULL + low
    x = (x ^ (x >> 31)) * 0xBF58476D1CE4E5B9ULL
    return x ^ (x >> 29)


cdef void *checked(void *memory) except NULL:
    if memory == NULL:
        raise MemoryError()
    return memory


cdef aligned_page(size_t size):
    """An array of doubles that starts on a cache line, so that no vector lies across two."""
    cdef double[::1] memory = np.empty(size + CACHE_LINE // sizeof(double))
    cdef size_t first = -<size_t>&memory[0] % CACHE_LINE // sizeof(double)
    return memory[first : first + size]


@cython.final
cdef class Store:
    """Polynomials by key, in memory that never moves until `clear`."""
    cdef Entry *entries
    cdef size_t slots, filled  # entries that there is room for, and that hold a polynomial
    cdef size_t used, room, first_room  # doubles handed out, left on this page, and on the first page
    cdef double *free_space
    cdef double *first_page
    cdef list pages
    cdef Py_ssize_t next_page

    def __cinit__(self):
        self.slots = 256
        self.entries = <Entry *>checked(calloc(self.slots, sizeof(Entry)))
        self.pages = []

    def __dealloc__(self):
        free(self.entries)

    cdef void clear(self) noexcept:
        if self.filled:
            memset(self.entries, 0, self.slots * sizeof(Entry))
        self.filled = self.used = 0
        self.free_space, self.room = self.first_page, self.first_room
        self.next_page = 0 if self.first_page == NULL else 1

    cdef inline Entry *find(self, uint64_t key) noexcept:
        """The key's entry, or else the empty one where it belongs, whose values are NULL."""
        cdef size_t slot = key & (self.slots - 1)
        while self.entries[slot].key != key and self.entries[slot].polynomial.values != NULL:
            slot = (slot + 1) & (self.slots - 1)
        return &self.entries[slot]

    cdef int put(self, uint64_t key, Polynomial polynomial) except -1:
        cdef Entry *old = self.entries
        cdef size_t slot
        self.filled += 1
        if 4 * self.filled > self.slots:
            self.entries = <Entry *>checked(calloc(2 * self.slots, sizeof(Entry)))
            self.slots *= 2
            for slot in range(self.slots // 2):
                if old[slot].polynomial.values != NULL:
                    self.find(old[slot].key)[0] = old[slot]
            free(old)
        self.find(key)[0] = Entry(key, polynomial)
        return 0

    cdef inline int take(self, Polynomial *out, int width, int degree) except -1:
        """Points `out` at unused memory for one polynomial."""
        cdef size_t size = <size_t>width * degree
        if size > self.room:
            self.turn_page(size)
        out[0] = Polynomial(self.free_space, width)
        self.free_space += size
        self.room -= size
        self.used += size + ENTRY_COST
        return 0

    cdef int turn_page(self, size_t size) except -1:
        if self.next_page == len(self.pages) or <size_t>len(self.pages[self.next_page]) < size:
            self.pages.insert(self.next_page, aligned_page(max(size, <size_t>PAGE)))
        cdef double[::1] page = self.pages[self.next_page]
        self.next_page += 1
        self.free_space, self.room = &page[0], page.shape[0]
        if self.next_page == 1:
            self.first_page, self.first_room = self.free_space, self.room
        return 0
