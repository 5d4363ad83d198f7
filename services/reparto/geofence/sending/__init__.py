"""The queue and the sender that webhooks and notification channels share. Each of those is a receiver."""
