"""Classes of coding sites, from an annotation and the reference genome."""

# The options are checked against these, without loading numpy.
SITE_CLASSES = (0, 2, 3, 4)
GENETIC_CODE_NUMBERS = (*range(1, 7), *range(9, 17), *range(21, 34))
