"""The paper's section 3: INSGA-II and its two baselines, on one generation loop."""
