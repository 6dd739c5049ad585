"""The text files of the public benchmarks."""
