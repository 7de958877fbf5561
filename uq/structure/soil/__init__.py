"""Springs and piles."""
