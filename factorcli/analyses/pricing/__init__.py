"""The commands on asset pricing, and the sample and tuning that they share."""
