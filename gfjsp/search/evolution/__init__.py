"""The paper's INSGA-II and its two baselines, on one generation loop."""
