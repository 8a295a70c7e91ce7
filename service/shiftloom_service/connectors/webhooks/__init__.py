"""Schedule updates pushed to the operator's receivers, signed as Standard Webhooks specifies."""
