"""Proofs that leave the tool: `encoding.dumps` saves them, and `replay.check` replays them."""
