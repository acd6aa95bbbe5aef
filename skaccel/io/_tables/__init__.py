"""Tables of any make: their cells, columns and times, and the samples or epochs in them."""
