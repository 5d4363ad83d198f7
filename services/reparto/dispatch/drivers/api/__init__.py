"""The routes by which a dispatcher manages links, and those that a link opens."""
