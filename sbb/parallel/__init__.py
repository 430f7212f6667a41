"""Workers on this machine or on Ray, and the team that keeps them supplied with regions."""
