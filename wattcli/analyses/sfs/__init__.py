"""The site frequency spectrum of all the selected data, for `wattcli sfs`. docs/method.md describes it.

evidence.py     what is kept of the sites as they pass: patterns of called copies, or a sample of sites
support.py      the classes that a site may be in
products.py     multiplies the units' likelihoods along the classes
likelihoods.py  each sampled site's likelihood in each class
patterns.py     the same for patterns of called copies
mixture.py      the classes' sizes, from those likelihoods
estimate.py     leads through these steps
"""
