"""Many runs: trials, statistics, figures and reports."""
