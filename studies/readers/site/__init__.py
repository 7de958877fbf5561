"""Records, lists and scatter matrices of sea states."""
