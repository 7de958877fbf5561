"""`site`: what was understood of a site's file."""
