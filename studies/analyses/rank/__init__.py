"""`rank`: which uncertainty is worth reducing."""
