"""Tells this machine's own addresses from all others."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    """The only name that counts is `localhost`, since what other names resolve to can change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
