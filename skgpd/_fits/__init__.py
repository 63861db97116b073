"""What a fit is, apart from the estimator that made it: the one interface that all else reads."""
