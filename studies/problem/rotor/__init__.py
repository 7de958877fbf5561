"""From the [rotor] table to a rotor on the tower."""
