"""An invented market, with documented cases, for developing a client against."""
