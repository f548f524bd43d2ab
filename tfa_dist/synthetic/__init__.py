"""Made-up airlines, for trying the product and for its tests."""
