"""Takes in the outcomes of orders. Dispatch's rules record them."""
