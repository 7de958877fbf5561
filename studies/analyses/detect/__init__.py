"""`detect`: whether the sensors would notice a crack."""
