"""The functions and classes that `spydersynth` exports, and the work behind them."""
