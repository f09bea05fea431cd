"""The ways to write a DNNSDP as blocks for the engine."""
