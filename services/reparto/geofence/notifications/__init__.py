"""Sends critical alerts to people by email, chat or SMS, through Apprise."""
