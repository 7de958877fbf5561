"""What turbine files may hold that is not modelled, and the warnings about it."""
