"""The judge, and proofs about a DNNSDP from an approximate solution. Nothing here depends on the solver."""
