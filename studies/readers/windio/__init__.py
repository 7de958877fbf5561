"""windIO turbine files."""
