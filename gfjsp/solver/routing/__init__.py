"""Beyond the paper: AGVs that block each other on a floor. docs/routes.md has the rules."""
