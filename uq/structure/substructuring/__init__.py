"""A substructure apart from its tower: reduction and recovery."""
