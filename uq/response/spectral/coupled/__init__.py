"""The spectral model of a structure whose modes a rotor or a damper couples."""
