"""The database: SQLModel tables, Alembic migrations and the outbox."""
