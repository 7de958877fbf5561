"""Girth welds of the pile and tower: where they lie, and their SCFs, curves and DFFs."""
