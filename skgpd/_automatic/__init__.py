"""A tail with nothing to choose: a high threshold, and a prior from the values short of it."""
