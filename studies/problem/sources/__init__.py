"""The sources of damage: a file for each, one small base, and one table."""
