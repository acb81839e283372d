"""A search for wrong answers that come with no warning; docs/checking.md describes it."""
