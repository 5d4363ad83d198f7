"""Each truck's plate and driver, by date."""
