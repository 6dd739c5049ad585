"""Beyond the paper's algorithms: ``solve``, better schedules, proofs, floors and replanning."""
