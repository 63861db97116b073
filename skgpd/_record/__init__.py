"""From the arguments of `fit` to the record: its values, dates, clusters and rounding."""
