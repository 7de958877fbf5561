"""A study becomes numbers: its structure, loads, random inputs and damage sources."""
