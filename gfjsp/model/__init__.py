"""The paper's section 2: the case, the decoder, the schedule and the checker."""
