"""The database engine, its migrations, locks and bulk statements."""
