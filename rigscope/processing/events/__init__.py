"""What happened when: steps, shocks, bursts, starts, stops and changes of speed."""
