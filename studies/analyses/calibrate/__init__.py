"""`calibrate`: the design fatigue factor (DFF) that meets a target reliability."""
