"""The commands that publish plans and manage their versions."""
