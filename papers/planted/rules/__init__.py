"""Each module lists its `UNSOUND` rules and its `SOUND_RULES`, written as a user would."""
