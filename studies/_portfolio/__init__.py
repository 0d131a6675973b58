"""Many sites, each a variation on one study, planned under shared caps."""
