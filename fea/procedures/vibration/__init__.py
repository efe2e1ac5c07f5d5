"""What the steps of small vibration share."""
