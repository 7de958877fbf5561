"""OpenFAST and FAST v8 decks."""
