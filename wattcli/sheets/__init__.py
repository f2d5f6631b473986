"""The files that people type or save: sample sheets, pedigrees, intervals and spectra."""
