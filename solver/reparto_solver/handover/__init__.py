"""Sharing one day's stops among its trucks, with as few as possible away from their usual one."""
