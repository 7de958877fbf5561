"""Blades, aerodynamics and controller, and their reduction to the hub."""
