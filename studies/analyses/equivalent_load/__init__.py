"""`del`: the damage-equivalent load of a record."""
