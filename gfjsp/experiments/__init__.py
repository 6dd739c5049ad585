"""Many runs on many shops: workers and their cache, made-up shops, fleet sizes and the suite."""
