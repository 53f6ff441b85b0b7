"""The facts and the sentences that all outputs take from a saved result, so that they agree."""
