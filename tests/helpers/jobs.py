"""Prepared runs, for tests of the stages."""

from wattcli.analyses.theta import INTERFACE
from wattcli.analyses.theta.analysis import Diversity
from wattcli.run.files import open_files
from wattcli.run.job import prepare
from wattcli.run.resolve import resolve


def prepared(paths, options, will_split=False):
    settings = resolve(options, INTERFACE)
    return prepare(Diversity, open_files([str(path) for path in paths], settings), settings, will_split)
