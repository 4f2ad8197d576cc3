"""Benchmark curves fitted to bonds: two polynomials, Nelson-Siegel, Svensson and two splines."""
