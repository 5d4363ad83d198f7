"""Kafka: the Faust agents, the producer and the outbox's relay."""
