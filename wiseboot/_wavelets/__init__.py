"""Wavelet transforms along the last axis, in wavethresh's and Percival's conventions."""
