"""Files of orders: a warning for one that is sent to the wrong depot, and undoing one that was placed."""
