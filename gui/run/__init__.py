"""What the model is made of: the edited scenario, the source of the samples, alerts and playback."""
