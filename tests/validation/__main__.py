from tests.helpers.report import main

from .accuracy import error_free, errors, growth, relatives, uneven_errors
from .biases import biases
from .checks import false_alarms
from .damage import damage
from .divergence import divergence, divergence_coverage, shrinkage, unlike_sides
from .duplicates import duplicates
from .f_statistics import f_statistics_coverage, gene_flow
from .indels import indels
from .joint_spectra import bootstrap_spread, joint_spectra
from .learning import genome_coverage, histories, site_errors, undeclared_inbreeding
from .outgroup import fay_wu_h
from .real import real
from .repeats import deep_for_good_reason, repeats
from .samples import bad_samples, heterozygosity, kinship
from .scan import lost_reads, real_reads, scan
from .site_classes import site_classes
from .spectra import spectra
from .uncertainty import coverage, linked_variance, tajima_d

main(
    [
        real,
        real_reads,
        scan,
        lost_reads,
        errors,
        error_free,
        relatives,
        growth,
        uneven_errors,
        histories,
        site_errors,
        undeclared_inbreeding,
        spectra,
        false_alarms,
        repeats,
        deep_for_good_reason,
        damage,
        indels,
        duplicates,
        biases,
        tajima_d,
        fay_wu_h,
        site_classes,
        coverage,
        genome_coverage,
        linked_variance,
        divergence,
        unlike_sides,
        divergence_coverage,
        gene_flow,
        f_statistics_coverage,
        joint_spectra,
        bootstrap_spread,
        heterozygosity,
        kinship,
        bad_samples,
        shrinkage,
    ]
)
