"""What is uncertain: marginals, dependence and sea-state scatter."""

from distributions.kernel_cache import forgive_cache_faults

# Every module of the three packages comes through here before it defines a kernel.
forgive_cache_faults()
