"""Results short of the threshold, which come from the ranks of the record."""
