"""Many members at once: parallel work, time limits and checkpoints."""
