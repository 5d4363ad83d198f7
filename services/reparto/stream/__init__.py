"""Kafka: the Faust agents, the gateway's intake and the outbox's relay. It has no rule of its own."""
