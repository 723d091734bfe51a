"""From a real take to a measurement: prepare, synchronise and check."""
