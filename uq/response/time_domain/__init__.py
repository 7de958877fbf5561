"""Damage from simulated stress histories."""
