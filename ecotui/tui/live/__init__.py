"""The live view. A worker process runs and draws the model, and the screen shows what it sends back."""
