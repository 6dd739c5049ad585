"""Each form of table that a case or a schedule may have."""
