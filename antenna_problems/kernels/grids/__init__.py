"""The inner loops of large arrays, between one FFT and the next."""
