"""`update`: the probability of failure after measurements."""
