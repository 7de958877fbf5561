"""`size`: the least steel that meets a DFF or a target reliability."""
