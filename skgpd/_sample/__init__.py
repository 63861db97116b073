"""From a record and a threshold to what is fitted: the sample, its rate, and the rest."""
