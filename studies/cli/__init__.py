"""The `antenna-synth` command."""
