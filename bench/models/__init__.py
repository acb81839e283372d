"""The models: NAME.model for Reckon, stan/ for Stan and stanli, jags/, and in_pymc.py."""
