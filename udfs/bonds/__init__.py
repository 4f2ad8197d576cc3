"""Price, yield, risk and cash flows."""
