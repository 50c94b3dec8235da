"""The benchmark harness: pointsim beside its peers, on real and on generated programs."""
