"""The pure-mode VNA: modes, loads, the response of a driven port, its resonance and its uncertainty."""
