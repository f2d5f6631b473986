from tests.helpers.report import main

from .accuracy import error_free, errors, growth, relatives, uneven_errors
from .uncertainty import coverage, linked_variance, tajima_d

main([errors, error_free, relatives, growth, uneven_errors, tajima_d, coverage, linked_variance])
