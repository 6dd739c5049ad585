"""The shop model: case, decoder, schedule, checker and lower bounds."""
