"""Where shops come from: the study's case, assumed values and floors, and the generator."""
