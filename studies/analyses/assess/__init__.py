"""`assess`: the probability of fatigue failure, year by year."""
