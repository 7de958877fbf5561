"""Histories of loads, motions and waves."""
