"""What compiled code stands on: the kernel cache, raw memory, the clock and BLAS."""
