"""phasetrack beside its peers. `scripts/benchmark` runs this package."""
