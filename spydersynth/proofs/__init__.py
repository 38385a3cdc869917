"""Proofs that leave the tool: `proof_file.dumps` saves them, and `replay.check` replays them."""
