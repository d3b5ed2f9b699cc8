"""Ad-platform connectors and outbound delivery."""
