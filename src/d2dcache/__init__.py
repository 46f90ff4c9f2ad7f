"""Device caching in mmWave networks."""
