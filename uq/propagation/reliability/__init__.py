"""The limit state, the ways to aim samples at its failure, and the one estimator."""
