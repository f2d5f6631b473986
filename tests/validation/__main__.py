from tests.helpers.report import main

from .accuracy import error_free, errors, growth, relatives, uneven_errors
from .outgroup import fay_wu_h
from .uncertainty import coverage, linked_variance, tajima_d

main([errors, error_free, relatives, growth, uneven_errors, tajima_d, fay_wu_h, coverage, linked_variance])
