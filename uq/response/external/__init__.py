"""Damage from loads that another solver gave."""
