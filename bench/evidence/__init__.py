"""Studies of nested sampling and tempering."""
