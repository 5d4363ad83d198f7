"""Parts of the alerts benchmark."""
