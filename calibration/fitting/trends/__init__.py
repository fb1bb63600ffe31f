"""What a formula misses: trends of its errors along the specimens' properties."""
