"""Cheap models that are sampled in place of a dear one."""
