"""What several workbooks are made of."""
