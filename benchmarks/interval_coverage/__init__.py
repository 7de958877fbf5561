"""Whether the intervals of `assess` cover the true POF, over many seeded studies."""
