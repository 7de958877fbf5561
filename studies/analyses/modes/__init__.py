"""`modes`: natural frequencies."""
