"""The distribution of the total that a layer pays: its claims, their sum, and the terms."""
