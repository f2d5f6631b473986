"""Figures of the site frequency spectra from `wattcli sfs`."""
