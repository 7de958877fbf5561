"""Damage from stress spectra."""
