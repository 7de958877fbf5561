"""Loads from elsewhere: the runs and Markov matrices of the [loads] table."""
