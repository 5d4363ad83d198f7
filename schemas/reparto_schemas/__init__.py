"""Every message that Reparto reads or writes, as a pydantic model."""
