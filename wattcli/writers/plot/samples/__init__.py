"""Figures of the tables from `wattcli samples`."""
