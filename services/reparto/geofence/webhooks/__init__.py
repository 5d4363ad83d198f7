"""Sends alerts to the addresses that an administrator has set, as Standard Webhooks describes."""
