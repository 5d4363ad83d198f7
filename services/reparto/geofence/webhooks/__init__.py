"""Sends alerts to the URLs that an administrator has set, following the Standard Webhooks specification."""
