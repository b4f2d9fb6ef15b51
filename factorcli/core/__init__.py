"""The mathematics. Arrays (periods by assets) in, small frozen results out."""
