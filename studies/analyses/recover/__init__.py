"""`recover`: a substructure's fatigue, from loads or motions at its interface."""
