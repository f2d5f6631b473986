"""A run checks its own set-up. A check warns; it never changes a result.

A check is a function that takes evidence and yields a message for each fault that it sees: what was seen, and the
option that mends it. Its name, with hyphens, is the one that the summary gives. Each module lists its own:

    setup.py      the options, the sheets and the inputs' headers, before any data are read
    shares.py     the pilot's sample of sites
    indels.py     the same, next to indels
    plan.py       the given spectrum and the further files that the run will use
    model.py      what the pilot has learned
    filters.py    what the filters removed, once all is counted
    oddities.py   what the readers could not take as it stood, likewise
    genotypes.py  the called genotypes, likewise
    diversity.py  the estimates, likewise

`catalogue.py` runs them for every command. An analysis keeps the checks of its own results in its folder.

The first three need the inputs, so their findings are kept in the plan. The others need only the plan and the totals,
which are sums. So threads, pipes, merged shards and tables all find the same.
"""
