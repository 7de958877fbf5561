"""From a site's table or file to the sea states that the models use."""
