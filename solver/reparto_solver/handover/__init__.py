"""Shares one day's stops among its trucks, with as few stops as possible away from their usual truck."""
