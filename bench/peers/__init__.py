"""The other samplers, each behind the one protocol of process.py."""
