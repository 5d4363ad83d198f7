"""Kafka, Faust and PostgreSQL under load."""
