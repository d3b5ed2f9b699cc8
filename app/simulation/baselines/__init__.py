"""What advertisers do without adpace, as policies for the simulator alone."""
