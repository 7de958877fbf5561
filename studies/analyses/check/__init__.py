"""`check`: a study's modes and nominal damage, with no sampling."""
