"""Data: the random streams, the innovations and the processes made from them."""
