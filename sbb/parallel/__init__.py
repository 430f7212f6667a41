"""Workers on this machine or on Ray, and the coordinator that supplies them with nodes."""
