"""What no schedule can beat: lower bounds, carbon certificates and the least makespan."""
