"""A site in NetCDF: the `variables`, the `point` of a grid, and the `record` there."""
