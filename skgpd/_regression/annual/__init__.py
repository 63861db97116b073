"""Annual maxima that depend on features."""
