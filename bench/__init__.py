"""Reckon measured beside its peers; see README.md."""
