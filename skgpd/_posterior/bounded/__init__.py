"""Results for values that cannot pass a bound: what the tail has beyond it lies on it."""
