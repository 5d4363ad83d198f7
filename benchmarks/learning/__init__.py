"""Whether accepted suggestions cut the error of ETAs, on simulated days that run through the real services."""
