"""How good an estimate is, and which settings make it best, with no truth to compare with."""
