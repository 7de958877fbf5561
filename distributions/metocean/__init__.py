"""The long-term distribution of the sea."""
